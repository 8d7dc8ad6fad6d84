import { createMailRenderer } from '../../kernel/outbox/mail-rendering.js';
import type { RenderMail } from '../../kernel/outbox/mail-types.js';
import type { Services } from '../../kernel/services.js';
import type { Config } from '../../platform/config/schema.js';
import type { Log } from '../../platform/log.js';
import { createLanguages } from '../../platform/messages/languages.js';
import { readMessageFolder } from './folder.js';

/** Reads the operator's messages and mail templates at the start, so that a mistake never shows first on a page. */
export function loadWording(
  config: Config,
  log: Log,
  renderMail?: RenderMail,
): Pick<Services, 'languages' | 'renderMail'> {
  const own = readMessageFolder(config.languages.folder, (warning) => log.warn(warning));
  return {
    languages: createLanguages(config.languages.default, own),
    renderMail: createMailRenderer(config, renderMail),
  };
}
