import type { Child, PropsWithChildren } from 'hono/jsx';
import { formatMessage } from '../../platform/messages/format.js';
import { messages } from '../messages.js';
import { Notice } from './components.js';
import { explain } from './explain.js';
import { Button, Form } from './forms.js';
import { collectLabels } from './labels.js';
import { type BackLink, type MenuEntry, menuOf, parentOf } from './navigation.js';
import { type Markup, usePage } from './page-state.js';
import { useTranslator } from './translate.js';

type LayoutProps = PropsWithChildren<{
  title: string;
  lead?: Child;
  /** Buttons beside the title. */
  action?: Child;
  /** The list that this page belongs to. In a `Shell` the default is the menu item that the page lies under. */
  back?: BackLink;
}>;

function Document({ title, layout, children }: PropsWithChildren<{ title: string; layout: string }>): Markup {
  const { root, productName, request, locale } = usePage();
  return (
    <html lang={locale.tag} dir={locale.direction}>
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta name="color-scheme" content="light dark" />
        <title>{`${title} · ${productName}`}</title>
        <link rel="icon" href={`${root}/assets/logo`} />
        <link rel="stylesheet" href={`${root}/assets/base.css`} />
        <link rel="stylesheet" href={`${root}/assets/components.css`} />
        {request?.listener === 'admin' && <link rel="stylesheet" href={`${root}/assets/oversight.css`} />}
        {locale.direction === 'rtl' && <link rel="stylesheet" href={`${root}/assets/right-to-left.css`} />}
        <link rel="stylesheet" href={`${root}/assets/brand.css`} />
        <script type="module" src={`${root}/assets/enhance.js`} />
      </head>
      <body class={layout}>{children}</body>
    </html>
  );
}

function Brand(): Markup {
  const t = useTranslator(messages);
  const { root, productName, request } = usePage();
  return (
    <div class="brand">
      <img src={`${root}/assets/logo`} alt="" height="24" />
      {productName} {request?.listener === 'admin' && <span class="muted">{t('layout.admin')}</span>}
    </div>
  );
}

function Main({ title, lead, action, back, children }: LayoutProps): Markup {
  const { failure, root, locale } = usePage();
  return (
    <main id="main">
      <header>
        <div>
          {back && (
            <a class="back" href={root + back.path}>
              {back.label}
            </a>
          )}
          <h1>{title}</h1>
          {lead && <p class="muted">{lead}</p>}
        </div>
        {action && <div class="actions">{action}</div>}
      </header>
      {failure && (
        <Notice tone="danger">
          {formatMessage(explain(failure.problem, failure.fields, collectLabels(children)), locale)}
        </Notice>
      )}
      {children}
    </main>
  );
}

/** The layout for a single task without a menu, such as signing in. */
export function Card({ footer, ...main }: LayoutProps & { footer?: Child }): Markup {
  return (
    <Document title={main.title} layout="card">
      <Brand />
      <Main {...main} />
      {footer && <footer class="muted">{footer}</footer>}
    </Document>
  );
}

/** On a narrow screen a long menu collapses into a button. A popover does that without JavaScript. */
function Menu({ entries }: { entries: MenuEntry[] }): Markup {
  const t = useTranslator(messages);
  const isCollapsible = entries.length > 8;
  return (
    <>
      {isCollapsible && (
        <button type="button" class="button plain unfold" popovertarget="menu">
          {t('layout.menu')}
        </button>
      )}
      <nav id="menu" aria-label={t('layout.menuName')} popover={isCollapsible ? 'auto' : undefined}>
        {entries.map(({ label, href, current, heading }) => (
          <>
            {heading && <small>{heading}</small>}
            <a href={href} aria-current={current ? 'page' : undefined}>
              {label}
            </a>
          </>
        ))}
      </nav>
    </>
  );
}

/** The layout for signed-in users: the account pages and the admin console. */
export function Shell(main: LayoutProps): Markup {
  const { request } = usePage();
  const t = useTranslator(messages);
  const caller = request?.context.caller;
  return (
    <Document title={main.title} layout="shell">
      <a class="skip" href="#main">
        {t('layout.skip')}
      </a>
      <aside>
        <Brand />
        {request && <Menu entries={menuOf(request)} />}
        <div class="person">
          <span class="muted">{caller?.kind === 'session' && caller.profile().email}</span>
          <Form action="/sign-out">
            <Button tone="plain">{t('layout.signOut')}</Button>
          </Form>
        </div>
      </aside>
      <Main {...main} back={main.back ?? (request && parentOf(request, main.title))} />
    </Document>
  );
}
