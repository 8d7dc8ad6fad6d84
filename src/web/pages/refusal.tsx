import { rootPath, type Services } from '../../kernel/services.js';
import type { Message } from '../../platform/messages/catalogue.js';
import { formatMessage } from '../../platform/messages/format.js';
import type { Problem } from '../../platform/problem.js';
import type { ProblemCode } from '../../platform/problem-catalogue.js';
import { messages } from '../messages.js';
import { problemHeaders, type Reply, redirect, withHeaders } from '../reply.js';
import type { Incoming } from '../request/incoming.js';
import { localeOf } from '../request/locale.js';
import { explain } from './explain.js';
import { Card } from './layouts.js';
import type { Markup } from './page-state.js';
import { render } from './render.js';
import { translatorFor } from './translate.js';

/** The root of Wardkeep's pages, for a link that may be shown on an app's host. */
export const pagesFromApp = ({ config, urls }: Services): string =>
  (config.gate.origins.length > 0 ? urls.public : '') + config.basePath;

const redirectPaths: Partial<Record<ProblemCode, string>> = {
  unauthenticated: '/sign-in',
  step_up_required: '/verify',
  mfa_enrollment_required: '/enrol',
};

/** Redirects to the page that resolves the problem (sign-in, step-up or enrolment), which then continues to `next`. */
export function redirectForProblem(
  { services, listener }: Incoming,
  problem: Problem,
  next: string,
): Reply | undefined {
  const page = redirectPaths[problem.code];
  return page ? redirect(`${rootPath(services, listener)}${page}?${new URLSearchParams({ next })}`, 302) : undefined;
}

const headings: Record<number, Message> = {
  401: messages('problemPage.unauthenticated'),
  403: messages('problemPage.forbidden'),
  404: messages('problemPage.notFound'),
  421: messages('problemPage.wrongHost'),
  429: messages('problemPage.tooManyRequests'),
  502: messages('problemPage.appUnavailable'),
  503: messages('problemPage.unavailable'),
  504: messages('problemPage.appUnavailable'),
};

/** Renders with the problem's status and headers. It needs no `RequestContext`, so the gate can use it too. */
export function renderRefusal(incoming: Incoming, problem: Problem, markup: Markup): Reply {
  const { services, listener } = incoming;
  const shown = render(services, { root: rootPath(services, listener), locale: localeOf(incoming) }, markup);
  return withHeaders({ ...shown, status: problem.status }, problemHeaders(problem));
}

export function problemPage(incoming: Incoming, problem: Problem, requestId: string): Reply {
  const { services, listener } = incoming;
  const locale = localeOf(incoming);
  const t = translatorFor({ locale }, messages);
  const root = rootPath(services, listener);
  const isAboutAccount = problem.code === 'forbidden' || problem.code === 'credential_not_accepted';
  const heading = problem.status === 403 && !isAboutAccount ? undefined : headings[problem.status];
  const pages = listener === 'public' ? pagesFromApp(services) : root;
  const home = problem.code === 'unknown_host' ? services.urls[listener] + root : pages;
  return renderRefusal(
    incoming,
    problem,
    <Card
      title={formatMessage(heading ?? messages('problemPage.other'), locale)}
      lead={formatMessage(explain(problem), locale)}
      footer={
        <small>
          <code>{problem.code}</code>
          <br />
          {t.rich('problemPage.requestId', { id: <code>{requestId}</code> })}
        </small>
      }
    >
      {isAboutAccount && (
        <a class="button" href={`${pages}/sign-out`}>
          {t('problemPage.switchAccount')}
        </a>
      )}
      <a class="button plain" href={home}>
        {t(listener === 'admin' ? 'problemPage.toConsole' : 'problemPage.toAccount')}
      </a>
    </Card>,
  );
}
