// The whole app. It has no sign-in code: Wardkeep says who is asking, in the Remote-* headers.

const escapeHtml = (text) => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

/** Wardkeep percent-encodes these headers, and sends "-" for a value that is absent. */
function remote(request, name) {
  const value = request.headers[`remote-${name}`] ?? '-';
  try {
    return value === '-' ? '' : decodeURIComponent(value);
  } catch {
    return '';
  }
}

export function greet(request, response) {
  const shown = (name) => escapeHtml(remote(request, name));
  const rows = ['User', 'Email', 'Name', 'Roles', 'Tenant'].map(
    (name) => `<dt>Remote-${name}</dt><dd>${shown(name.toLowerCase()) || '–'}</dd>`,
  );
  response.writeHead(200, { 'Content-Type': 'text/html; charset=utf-8', 'Cache-Control': 'no-store' });
  response.end(`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Quickstart app</title>
<link rel="icon" href="data:,">
<style>
  :root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif; }
  main { max-width: 38rem; margin: 12vh auto; padding: 0 1.25rem; overflow-wrap: anywhere; }
  dl { display: grid; grid-template-columns: max-content 1fr; gap: 0.4rem 1.5rem; padding: 1rem 1.25rem; }
  dl { border: 1px solid #8886; border-radius: 0.5rem; font: 0.9rem/1.5 ui-monospace, monospace; }
  dd { margin: 0; }
</style>
<main>
  <h1>Hello, ${shown('name') || shown('email') || 'stranger'}</h1>
  <p>This app has no sign-in code. Wardkeep checked who you are, and told it so in these headers:</p>
  <dl>${rows.join('')}</dl>
  <p>Your sign-in is in the audit log. To check the log, run <code>npx wardkeep audit verify</code>.</p>
  <p><a href="/wardkeep/account">Your account and sign-out</a></p>
</main>
</html>
`);
}
