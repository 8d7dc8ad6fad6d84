import { accountTagOf, findAccountTag } from '../../identity/passwords/known-browser.js';
import { nextOf } from '../../identity/sessions/pages/redirects.js';
import { rootPath } from '../../kernel/services.js';
import { tryParseJson } from '../../platform/json.js';
import { readCookie } from '../../web/cookies.js';
import { claimState, loadState } from '../../web/forms/state.js';
import { isSmall, spendAnonymousStorage } from '../../web/forms/ticket.js';
import { messages as webMessages } from '../../web/messages.js';
import { Facts } from '../../web/pages/facts.js';
import { NotSent } from '../../web/pages/form-notices.js';
import { Card } from '../../web/pages/layouts.js';
import { anyone, form, type PageResult, page } from '../../web/pages/page.js';
import type { Fields, Markup } from '../../web/pages/page-state.js';
import { useTranslator } from '../../web/pages/translate.js';
import { type Reply, redirect } from '../../web/reply.js';
import type { Incoming } from '../../web/request/incoming.js';
import type { RequestContext, Route } from '../../web/route.js';
import { messages } from '../messages.js';
import { type PendingForm, pendingFormSchema } from '../pending-form.js';
import { HiddenForm, offerDelivery, pendingFormPlacement, type Resubmission } from './delivery.js';
import { formPageOf } from './new-tab.js';

// An app's form that arrived after its session had ended. It is kept for the account that signed in last in this
// browser, and is sent only if that account asks for it.

const path = '/app-form/unsent';
const keptSeconds = 30 * 60;

/** The cookies that name the browser and its account are sent only to Wardkeep's own paths. */
export const toUnsent = (incoming: Incoming, pending: PendingForm): Resubmission => ({
  target: `${rootPath(incoming.services, 'public')}${path}?${new URLSearchParams({ next: formPageOf(incoming) })}`,
  fields: [['pending', JSON.stringify(pending)]],
});

/** Another browser or another account derives another secret, and so finds nothing. */
const secretOf = (request: RequestContext, id: string, accountTag: string): string =>
  JSON.stringify([path, id, readCookie(request, 'form'), accountTag]);

const hasPassword = ({ fields }: PendingForm): boolean =>
  fields.some(([name]) => /pass(word|phrase|wd)|pwd/i.test(name));

/** Says whether it was safe to keep the form. */
async function keep(request: RequestContext, pending: PendingForm): Promise<boolean> {
  const accountTag = findAccountTag(readCookie(request, 'browser'));
  if (!accountTag || !readCookie(request, 'form') || hasPassword(pending) || !isSmall(pending)) return false;
  if (!(await spendAnonymousStorage(request))) return false;
  await claimState(request.services, secretOf(request, pending.id, accountTag), pending, keptSeconds);
  return true;
}

async function submit(request: RequestContext, fields: Fields): Promise<Reply> {
  const { data: pending } = pendingFormSchema.safeParse(tryParseJson(fields.pending ?? ''));
  const query = new URLSearchParams({ next: nextOf(request) });
  if (pending && (await keep(request, pending))) query.set('id', pending.id);
  return redirect(`${request.root}${path}?${query}`);
}

function Review({ back, ...form }: Resubmission & { back: string }): Markup {
  const [t, web] = [useTranslator(messages), useTranslator(webMessages)];
  const values = new URLSearchParams(form.fields);
  return (
    <Card title={web('notSent.title')} lead={t('unsent.review')} footer={<a href={back}>{web('notSent.back')}</a>}>
      <Facts
        of={Object.fromEntries(
          [...values.keys()].map((name) => [name, <bdi class="value">{values.getAll(name).join('\n')}</bdi>]),
        )}
      />
      <HiddenForm {...form}>{t('unsent.send')}</HiddenForm>
    </Card>
  );
}

/** The form may have been sent before it expired, so this page does not say that it was not. */
function NotKept({ back }: { back: string }): Markup {
  const [t, web] = [useTranslator(messages), useTranslator(webMessages)];
  return (
    <Card title={t('unsent.notKeptTitle')} lead={t('unsent.notKept')}>
      <a class="button" href={back}>
        {web('notSent.back')}
      </a>
    </Card>
  );
}

async function show(request: RequestContext): Promise<PageResult> {
  const { services, context, url, root } = request;
  const [id, back] = [url.searchParams.get('id'), nextOf(request)];
  if (context.caller.kind !== 'session') {
    const next = id ? url.pathname + url.search : back;
    return <NotSent signIn={`${root}/sign-in?${new URLSearchParams({ next })}`} isKept={id !== null} />;
  }
  const accountTag = accountTagOf(services, context.caller.accountId);
  const pending = id && (await loadState<PendingForm>(services, secretOf(request, id, accountTag)));
  if (!pending) return <NotKept back={back} />;
  return offerDelivery(request, pending, (form) => <Review {...form} back={back} />);
}

export const routes: Route[] = [
  page(anyone, { ...pendingFormPlacement, at: `GET ${path}`, show }),
  form(anyone, { ...pendingFormPlacement, at: `POST ${path}`, result: 'direct', submit }),
];
