import type { Visit } from '../../route.js';
import { CodeField, KnownUsername, PasswordField } from './credential-fields.js';
import { Button, Field, Form } from './forms.js';
import { Card } from './layouts.js';
import { type Markup, useScene } from './scene.js';

/** What follows the proof: a page to go to, or an interrupted form to send again. */
type Afterwards = { next?: string; resume?: string };

function ByPassword(afterwards: Afterwards): Markup {
  return (
    <Form action="/verify/password" hidden={afterwards}>
      <KnownUsername />
      <PasswordField autofocus />
      <Button>Confirm</Button>
    </Form>
  );
}

function ByFactor(afterwards: Afterwards): Markup {
  const triedRecovery = useScene().failure?.fields.kind === 'recovery';
  return (
    <>
      <Form action="/verify" hidden={{ ...afterwards, kind: 'totp' }}>
        <CodeField autofocus={!triedRecovery} />
        <Button>Verify</Button>
      </Form>
      <details open={triedRecovery}>
        <summary>Lost your device?</summary>
        <Form action="/verify" hidden={{ ...afterwards, kind: 'recovery' }}>
          <Field
            id="recovery-code"
            name="code"
            label="Recovery code"
            hint="One of the codes that you saved. Each works once."
            autocomplete="off"
            autocapitalize="none"
            spellcheck={false}
            autofocus={triedRecovery}
            secret
          />
          <Button tone="plain">Use this code</Button>
        </Form>
      </details>
    </>
  );
}

/** Asks for proof, at sign-in and for step-up alike. Each way of proving is a form of its own. */
export function ProofPrompt({ visit, next, resume }: Afterwards & { visit: Visit }): Markup {
  const { caller } = visit.context;
  const hasFactor = caller.kind === 'session' && caller.session.hasFactor;
  const request = hasFactor ? 'Enter the code from your authenticator app.' : 'Enter your password again.';
  const Proof = hasFactor ? ByFactor : ByPassword;
  return (
    <Card
      title="Confirm that it is you"
      lead={resume ? `${request} We will then carry on where you were.` : request}
      footer={resume ? <a href={visit.root}>Cancel</a> : <a href={`${visit.root}/sign-out`}>Use another account</a>}
    >
      <Proof next={next} resume={resume} />
    </Card>
  );
}
