import { type Markup, usePage } from '../../../web/pages/page-state.js';
import { useTranslator } from '../../../web/pages/translate.js';
import { messages } from '../messages.js';

interface UploaderProps {
  /** The path that receives each file's bytes, relative to the listener's root. */
  to: string;
  label: string;
  headers?: Record<string, string>;
  maxBytes?: number;
  types?: readonly string[] | null;
  /** Reloads the page when all uploads have succeeded. */
  reloads?: boolean;
}

/** Sends files as soon as they are chosen, with a progress bar for each. */
export function Uploader({ to, label, headers = {}, maxBytes, types, reloads }: UploaderProps): Markup {
  const t = useTranslator(messages);
  const { root } = usePage();
  return (
    <div
      class="uploader"
      data-upload={root + to}
      data-headers={JSON.stringify(headers)}
      data-max-bytes={maxBytes}
      data-too-large={t('upload.tooLarge')}
      data-bad-name={t('upload.badName')}
      data-failed={t('upload.failed')}
      data-received={t('upload.received')}
      data-reloads={reloads ? '' : undefined}
    >
      <label class="button plain" hidden>
        {label}
        <input class="unseen" type="file" multiple accept={types?.join(',')} />
      </label>
      <ul aria-live="polite" />
      <noscript>{t('upload.needsScript')}</noscript>
      <script type="module" src={`${root}/assets/upload.js`} />
    </div>
  );
}
