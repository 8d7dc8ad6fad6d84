import type { Problem } from '../../platform/problem.js';
import { messages as webMessages } from '../../web/messages.js';
import { Card } from '../../web/pages/layouts.js';
import { type Markup, usePage } from '../../web/pages/page-state.js';
import { pagesFromApp, renderRefusal } from '../../web/pages/refusal.js';
import { useTranslator } from '../../web/pages/translate.js';
import type { Reply } from '../../web/reply.js';
import type { Incoming } from '../../web/request/incoming.js';
import { messages } from '../messages.js';

// For an app's form that the gate cannot hold. The browser still has it, and sends it again if this page is reloaded.

function ConfirmInNewTab({ pages }: { pages: string }): Markup {
  const t = useTranslator(messages);
  const { root } = usePage();
  return (
    <Card title={t('newTab.title')} lead={t('newTab.lead')}>
      <a class="button" target="_blank" rel="noopener" href={`${pages}/verify?next=${root}/account`}>
        {t('newTab.open')}
      </a>
    </Card>
  );
}

function SignInInNewTab({ pages, formPage }: { pages: string; formPage: string }): Markup {
  const [t, web] = [useTranslator(messages), useTranslator(webMessages)];
  const { root } = usePage();
  return (
    <Card title={web('notSent.title')} lead={t('newTab.signInLead')}>
      <p>
        {t.rich('newTab.signInToKeep', {
          link: (text) => (
            <a target="_blank" rel="noopener" href={`${pages}/sign-in?next=${root}/account`}>
              {text}
            </a>
          ),
        })}
      </p>
      <a class="button" href={`${pages}/sign-in?${new URLSearchParams({ next: formPage })}`}>
        {web('notSent.signIn')}
      </a>
    </Card>
  );
}

/** The page that held the form, as far as the browser tells. Pass it through `safeNext` before it is followed. */
export const formPageOf = ({ header }: Incoming): string => header('referer') ?? '/';

export const confirmInNewTab = (incoming: Incoming, problem: Problem): Reply =>
  renderRefusal(incoming, problem, <ConfirmInNewTab pages={pagesFromApp(incoming.services)} />);

export function signInInNewTab(incoming: Incoming, problem: Problem): Reply {
  const { services } = incoming;
  const page = <SignInInNewTab pages={pagesFromApp(services)} formPage={formPageOf(incoming)} />;
  return renderRefusal(incoming, problem, page);
}
