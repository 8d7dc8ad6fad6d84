import type { Child, PropsWithChildren } from 'hono/jsx';
import { Notice } from './components.js';
import { explain } from './explain.js';
import { Button, Form } from './forms.js';
import { menuOf } from './navigation.js';
import { type Markup, useScene } from './scene.js';

type LayoutProps = PropsWithChildren<{ title: string; lead?: Child }>;

function Document({ title, layout, children }: PropsWithChildren<{ title: string; layout: string }>): Markup {
  const { root } = useScene();
  return (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta name="color-scheme" content="light dark" />
        <title>{`${title} · Wardkeep`}</title>
        <link rel="icon" href={`${root}/assets/mark.svg`} />
        <link rel="stylesheet" href={`${root}/assets/base.css`} />
        <link rel="stylesheet" href={`${root}/assets/components.css`} />
        <script type="module" src={`${root}/assets/enhance.js`} />
      </head>
      <body class={layout}>{children}</body>
    </html>
  );
}

function Brand(): Markup {
  const { root, visit } = useScene();
  return (
    <div class="brand">
      <img src={`${root}/assets/mark.svg`} alt="" width="24" height="24" />
      Wardkeep {visit?.listener === 'admin' && <span class="muted">Admin</span>}
    </div>
  );
}

function Main({ title, lead, children }: LayoutProps): Markup {
  const { failure } = useScene();
  return (
    <main id="main">
      <header>
        <h1>{title}</h1>
        {lead && <p class="muted">{lead}</p>}
      </header>
      {failure && <Notice tone="danger">{explain(failure.problem, failure.fields)}</Notice>}
      {children}
    </main>
  );
}

/** For one task with nothing else to do, such as signing in. */
export function Card({ footer, ...main }: LayoutProps & { footer?: Child }): Markup {
  return (
    <Document title={main.title} layout="card">
      <Brand />
      <Main {...main} />
      {footer && <footer class="muted">{footer}</footer>}
    </Document>
  );
}

/** For someone who is signed in: the account pages and the admin console. */
export function Shell(main: LayoutProps): Markup {
  const { visit } = useScene();
  const caller = visit?.context.caller;
  return (
    <Document title={main.title} layout="shell">
      <a class="skip" href="#main">
        Skip to the content
      </a>
      <aside>
        <Brand />
        <nav aria-label="Main">
          {visit &&
            menuOf(visit).map(({ label, href, current }) => (
              <a href={href} aria-current={current ? 'page' : undefined}>
                {label}
              </a>
            ))}
        </nav>
        <div class="person">
          <span class="muted">{caller?.kind === 'session' && caller.profile().email}</span>
          <Form action="/sign-out">
            <Button tone="plain">Sign out</Button>
          </Form>
        </div>
      </aside>
      <Main {...main} />
    </Document>
  );
}
