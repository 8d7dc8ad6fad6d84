// Runs in the browser, on pages with a passkey button: fetches options, asks the authenticator, and sends the form.

/**
 * Shorter than a challenge's lifetime, so that the passkey offered in the browser's autofill never has an expired
 * challenge.
 */
const renewMilliseconds = 5 * 60 * 1000;

class ServerRefusal extends Error {}

async function start({ start = '', request }: DOMStringMap): Promise<{ challengeId?: string; options: never }> {
  const response = await fetch(start, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json', 'Wardkeep-Page-Language': document.documentElement.lang },
    body: request,
  });
  const body = await response.json();
  if (response.ok) return body;
  // The page has been open for too long. Loading it again leads through the prompt or sign-in, and back.
  if (body.code === 'step_up_required' || body.code === 'unauthenticated') location.reload();
  throw new ServerRefusal(body.detail ?? body.title);
}

function describeError(error: unknown, { alreadyAdded = '', wrongHost = '', notUsed = '' }: DOMStringMap): string {
  if (error instanceof ServerRefusal) return error.message;
  const name = error instanceof DOMException ? error.name : '';
  if (name === 'InvalidStateError') return alreadyAdded;
  if (name === 'SecurityError') return wrongHost;
  return notUsed;
}

function setUp(container: HTMLElement, form: HTMLFormElement): void {
  const { dataset } = container;
  const alert = container.querySelector('[role=alert]') as HTMLElement;
  let pending = new AbortController();
  let renewal: ReturnType<typeof setTimeout> | undefined;

  /** A page can have only one pending WebAuthn request, so each call aborts the previous one. */
  async function run(mediation?: 'conditional'): Promise<void> {
    clearTimeout(renewal);
    pending.abort();
    pending = new AbortController();
    const { signal } = pending;
    if (mediation) renewal = setTimeout(offerInAutofill, renewMilliseconds);
    const { challengeId = '', options } = await start(dataset);
    const credential = await (dataset.passkey === 'create'
      ? navigator.credentials.create({ signal, publicKey: PublicKeyCredential.parseCreationOptionsFromJSON(options) })
      : navigator.credentials.get({
          signal,
          mediation,
          publicKey: PublicKeyCredential.parseRequestOptionsFromJSON(options),
        }));
    for (const [name, value] of Object.entries({ challengeId, credential: JSON.stringify(credential) })) {
      (form.elements.namedItem(name) as HTMLInputElement).value = value;
    }
    form.submit();
  }

  async function offerInAutofill(): Promise<void> {
    const field = dataset.autofill && document.querySelector('input[autocomplete^=username]');
    if (!field || !(await PublicKeyCredential.isConditionalMediationAvailable())) return;
    field.setAttribute('autocomplete', 'username webauthn');
    // The user did not start this request, so no error is shown when it fails or expires.
    await run('conditional').catch(() => undefined);
  }

  form.addEventListener('submit', async (event) => {
    event.preventDefault();
    alert.hidden = true;
    await run().catch((error: unknown) => {
      if (error instanceof DOMException && error.name === 'AbortError') return;
      Object.assign(alert, { textContent: describeError(error, dataset), hidden: false });
      void offerInAutofill();
    });
  });
  container.hidden = false;
  form.querySelector('[data-without-passkeys]')?.remove();
  void offerInAutofill();
}

if (typeof globalThis.PublicKeyCredential?.parseRequestOptionsFromJSON === 'function') {
  for (const container of document.querySelectorAll<HTMLElement>('[data-passkey]')) {
    setUp(container, container.closest('form') as HTMLFormElement);
  }
}
