import { confirmTotp, retryTotp, startTotp } from '../../identity/factors/totp.js';
import { onBoth, type Route, type Visit } from '../route.js';
import { backToAccount } from './account/overview.js';
import { Notice } from './kit/components.js';
import { CodeField } from './kit/credential-fields.js';
import { Button, Form } from './kit/forms.js';
import { Card } from './kit/layouts.js';
import { goOn, nextOf, safeNext } from './kit/onward.js';
import { form, page, type Shown } from './kit/page.js';
import { QrCode } from './kit/qr-code.js';
import type { Failure, Fields, Markup } from './kit/scene.js';
import { openForSession, sealForSession } from './kit/session-bound.js';
import { RecoveryCodes } from './recovery-codes.js';
import { FinishSetup, isSettingUp } from './setup.js';

type Enrolment = Awaited<ReturnType<typeof startTotp>>;

/** What the form carries, sealed. */
type Carried = Enrolment & { isFirst: boolean };

const purpose = 'enrolment';

const hasFactor = ({ context: { caller } }: Visit): boolean => caller.kind === 'session' && caller.session.hasFactor;

function Enrol(props: { visit: Visit; enrolment: Enrolment; next: string; advice?: string }): Markup {
  const { visit, enrolment, next, advice } = props;
  const { caller } = visit.context;
  const isOwed = caller.kind === 'session' && caller.session.owes === 'enrolment';
  const carried: Carried = { ...enrolment, isFirst: !hasFactor(visit) };
  return (
    <Card
      title="Set up an authenticator app"
      lead={`${isOwed ? 'Admins need a second factor. ' : ''}Scan this with your app, then enter the code that it shows.`}
      footer={isOwed ? <a href={`${visit.root}/sign-out`}>Sign out</a> : <a href={`${visit.root}/account`}>Cancel</a>}
    >
      {advice && <Notice>{advice}</Notice>}
      <QrCode text={enrolment.uri} label="QR code for your authenticator app" />
      <details>
        <summary>Cannot scan it?</summary>
        <p>
          Type this key into the app, or <a href={enrolment.uri}>open it on this device</a>.
        </p>
        <code class="block">{enrolment.secret.replace(/.{4}(?=.)/g, '$& ')}</code>
      </details>
      <Form action="/enrol" hidden={{ next, enrolment: sealForSession(visit, purpose, carried) }}>
        <CodeField autofocus={advice !== undefined} />
        <Button>Turn on</Button>
      </Form>
    </Card>
  );
}

async function submit(visit: Visit, fields: Fields): Promise<Shown> {
  const { challengeId } = openForSession<Carried>(visit, purpose, fields.enrolment);
  const { recoveryCodes } = await confirmTotp(visit.context, { challengeId, code: fields.code ?? '' });
  const next = safeNext(visit, fields.next);
  if (recoveryCodes.length === 0) return goOn(visit, next);
  return (
    <RecoveryCodes codes={recoveryCodes}>
      {isSettingUp(visit) ? (
        <FinishSetup>I have saved them: open the app</FinishSetup>
      ) : (
        <a class="button" href={next} data-keep-fragment>
          I have saved them
        </a>
      )}
    </RecoveryCodes>
  );
}

/** A wrong code burns the challenge. The secret in the person's app is still good, so it gets a new one. */
async function again(visit: Visit, { problem, fields }: Failure): Promise<Shown> {
  const shown = { visit, next: safeNext(visit, fields.next) };
  const earlier = openForSession<Carried>(visit, purpose, fields.enrolment);
  // The page of recovery codes was reloaded. The entry in their app works, so there is nothing to scan again.
  if (earlier.isFirst && hasFactor(visit)) return backToAccount(visit, 'enrolled');
  if (problem.code === 'invalid_challenge') {
    const advice = 'This is a new QR code. Scan it, and use the entry that it adds to your app.';
    return <Enrol {...shown} enrolment={await startTotp(visit.context, {})} advice={advice} />;
  }
  const renewed = problem.code === 'invalid_code' ? await retryTotp(visit.context, { uri: earlier.uri }) : {};
  const advice = 'There is no need to scan again. Enter the next code, and check that your device’s clock is right.';
  return <Enrol {...shown} enrolment={{ ...earlier, ...renewed }} advice={advice} />;
}

export const enrolRoutes: Route[] = [
  page(startTotp, {
    listeners: onBoth,
    at: 'GET /enrol',
    rate: 'api',
    show: async (visit) => <Enrol visit={visit} enrolment={await startTotp(visit.context, {})} next={nextOf(visit)} />,
  }),
  form(confirmTotp, { listeners: onBoth, at: 'POST /enrol', rate: 'api', submit, again }),
];
