// The browser script of `Uploader`. It uses XMLHttpRequest, because fetch does not report upload progress.

export {};

let queue = Promise.resolve();
let [pending, hasFailed] = [0, false];

/** Returns the error text if the upload failed. */
function send({ dataset }: HTMLElement, file: File, bar: HTMLProgressElement): Promise<string | undefined> {
  if (file.size > Number(dataset.maxBytes)) return Promise.resolve(dataset.tooLarge);
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    request.open('POST', dataset.upload ?? '');
    request.responseType = 'json';
    request.setRequestHeader('Content-Type', 'application/octet-stream');
    request.setRequestHeader('Wardkeep-Page-Language', document.documentElement.lang);
    request.setRequestHeader('X-File-Name', encodeURIComponent(file.name));
    for (const [name, value] of Object.entries<string>(JSON.parse(dataset.headers ?? '{}'))) {
      request.setRequestHeader(name, value);
    }
    request.upload.addEventListener('progress', ({ loaded, total }) => {
      bar.value = total > 0 ? loaded / total : 0;
    });
    request.addEventListener('loadend', () => {
      const { detail, title = dataset.failed, errors } = request.response ?? {};
      // The file's name is the only field that a person can get wrong.
      if (errors?.length > 0) return resolve(dataset.badName);
      resolve(request.status === 201 ? undefined : (detail ?? title));
    });
    request.send(file);
  });
}

/** Disables the page's submit buttons while an upload is in progress. */
function countPending(change: number): void {
  pending += change;
  for (const button of document.querySelectorAll<HTMLButtonElement>('main button[type=submit]')) {
    button.disabled = pending > 0;
  }
}

function enqueue(uploader: HTMLElement, file: File): void {
  const [row, bar] = [document.createElement('li'), document.createElement('progress')];
  const name = Object.assign(document.createElement('bdi'), { textContent: file.name });
  Object.assign(bar, { value: 0, ariaLabel: file.name });
  row.append(name, bar);
  uploader.querySelector('ul')?.append(row);
  countPending(1);
  queue = queue.then(async () => {
    const error = await send(uploader, file, bar);
    const result = Object.assign(document.createElement('span'), { textContent: error ?? uploader.dataset.received });
    result.classList.add(...(error ? ['notice', 'danger'] : ['badge', 'success']));
    bar.replaceWith(result);
    hasFailed ||= error !== undefined;
    countPending(-1);
    // Reloading would remove an error message before the person has read it.
    if (pending === 0 && !hasFailed && 'reloads' in uploader.dataset) location.reload();
  });
}

for (const uploader of document.querySelectorAll<HTMLElement>('[data-upload]')) {
  const input = uploader.querySelector('input');
  input?.closest('label')?.removeAttribute('hidden');
  input?.addEventListener('change', () => {
    if (pending === 0) hasFailed = false;
    for (const file of input.files ?? []) enqueue(uploader, file);
    input.value = '';
  });
}

addEventListener('beforeunload', (event) => {
  if (pending > 0) event.preventDefault();
});
