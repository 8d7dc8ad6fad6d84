import { encode } from 'uqr';
import { asProblem } from '../../../web/outcome.js';
import { Notice } from '../../../web/pages/components.js';
import { CodeField } from '../../../web/pages/credential-fields.js';
import { toReply } from '../../../web/pages/form-definition.js';
import { Button, Form } from '../../../web/pages/forms.js';
import { Card } from '../../../web/pages/layouts.js';
import { form, type PageResult, page } from '../../../web/pages/page.js';
import type { Failure, Fields, Markup } from '../../../web/pages/page-state.js';
import { decryptForSession, encryptForSession } from '../../../web/pages/session-bound.js';
import { translatorFor } from '../../../web/pages/translate.js';
import { onBoth, type RequestContext, type Route } from '../../../web/route.js';
import { nextOf, safeNext } from '../../sessions/pages/redirects.js';
import { messages } from '../messages.js';
import { confirmTotp, resumeTotp, retryTotp } from '../totp.js';
import { afterEnrolment, EnrolmentCard, otherEnrollableKinds } from './card.js';

/** Black on white in either theme, with the standard's four-module margin, because scanners need both. */
function QrCode({ text, label }: { text: string; label: string }): Markup {
  const { data, size } = encode(text, { ecc: 'M', border: 4 });
  const modules = data.flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : '')));
  return (
    <svg class="qr" viewBox={`0 0 ${size} ${size}`} role="img" aria-label={label} shape-rendering="crispEdges">
      <rect width={size} height={size} fill="#fff" />
      <path d={modules.join('')} fill="#000" />
    </svg>
  );
}

type Enrolment = Awaited<ReturnType<typeof resumeTotp>>;

/** The state that the form carries, encrypted. */
type FormState = Pick<Enrolment, 'challengeId' | 'uri'> & { isFirst: boolean };

const purpose = 'enrolment';

const hasFactor = ({ context: { caller } }: RequestContext): boolean =>
  caller.kind === 'session' && caller.session.hasFactor;

async function show(request: RequestContext, enrolment: Enrolment, next: string, advice?: string): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const state: FormState = { challengeId: enrolment.challengeId, uri: enrolment.uri, isFirst: !hasFactor(request) };
  return (
    <EnrolmentCard
      request={request}
      next={next}
      title={t('totp.title')}
      lead={t('totp.lead')}
      others={await otherEnrollableKinds(request, 'totp')}
    >
      {advice && <Notice>{advice}</Notice>}
      <QrCode text={enrolment.uri} label={t('totp.qrCode')} />
      <details>
        <summary>{t('totp.cannotScan')}</summary>
        <p>{t.rich('totp.typeKey', { link: (text) => <a href={enrolment.uri}>{text}</a> })}</p>
        <code class="block">{enrolment.secret.replace(/.{4}(?=.)/g, '$& ')}</code>
      </details>
      <Form action="/enrol" hidden={{ next, enrolment: encryptForSession(request, purpose, state) }}>
        <CodeField autofocus={advice !== undefined} />
        <Button>{t('enrol.submit')}</Button>
      </Form>
    </EnrolmentCard>
  );
}

/** A wrong code consumes the challenge. The secret in the person's app is still valid, so it gets a new challenge. */
async function submit(request: RequestContext, fields: Fields): Promise<PageResult> {
  const { context } = request;
  const { challengeId, uri } = decryptForSession<FormState>(request, purpose, fields.enrolment);
  const enrolled = await confirmTotp(context, { challengeId, code: fields.code ?? '' }).catch(async (error) => {
    if (asProblem(error).code === 'invalid_code') await retryTotp(context, { uri });
    throw error;
  });
  return afterEnrolment(request, enrolled, safeNext(request, fields.next));
}

/** For a form that was sent again after it had succeeded. Its error is not shown, because the entry in the app works. */
function showAlreadySetUp(request: RequestContext, next: string): Promise<PageResult> {
  const t = translatorFor(request, messages);
  return toReply(
    request,
    <Card title={t('totp.alreadySetUp')}>
      <p>{t.rich('totp.missedCodes', { link: (text) => <a href={`${request.root}/account`}>{text}</a> })}</p>
      <a class="button" href={next} data-keep-fragment>
        {t('totp.continue')}
      </a>
    </Card>,
  );
}

async function again(request: RequestContext, { problem, fields }: Failure): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const isFromEndedSession = problem.code === 'invalid_form_token';
  const earlier = isFromEndedSession ? undefined : decryptForSession<FormState>(request, purpose, fields.enrolment);
  const next = safeNext(request, fields.next);
  if (earlier?.isFirst && hasFactor(request)) return showAlreadySetUp(request, next);
  const enrolment = await resumeTotp(request.context, {});
  const advice = t(enrolment.uri === earlier?.uri ? 'totp.retry' : 'totp.newSecret');
  return show(request, enrolment, next, advice);
}

export const routes: Route[] = [
  page(resumeTotp, {
    listeners: onBoth,
    at: 'GET /enrol',
    rate: 'api',
    show: async (request) => show(request, await resumeTotp(request.context, {}), nextOf(request)),
  }),
  form(confirmTotp, { listeners: onBoth, at: 'POST /enrol', rate: 'api', submit, again }),
];
