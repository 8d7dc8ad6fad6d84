import { readFile } from 'node:fs/promises';
import type { Config } from '../../platform/config/schema.js';
import { fallbacksOf } from '../../platform/messages/locale.js';
import { packageFile } from '../../platform/package-files.js';
import { fillTemplate, readMailTemplates, type TemplateValues } from './mail-templates.js';
import type { MailContent, RenderedMail, RenderMail } from './mail-types.js';

type Paragraph = MailContent['paragraphs'][number];

const defaultColour = '4553d8';

const escapeHtml = (text: string): string => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

const textOf = (paragraph: Paragraph): string => ('link' in paragraph ? paragraph.link : paragraph.text);

/** A link shows its whole address, so that the reader can check where it leads. */
function htmlOf(paragraph: Paragraph): string {
  const text = escapeHtml(textOf(paragraph));
  if (!('link' in paragraph)) return `<p>${text.replaceAll('\n', '<br>')}</p>`;
  const style = 'padding:12px;border-radius:6px;background:#f3f4f6;word-break:break-all';
  return `<p dir="ltr" style="${style}"><a href="${text}">${text}</a></p>`;
}

export const plainText = ({ paragraphs, footer }: MailContent): string =>
  `${[...paragraphs.map(textOf), footer].join('\n\n')}\n`;

function textValues({ to: _, topic: __, paragraphs, ...content }: MailContent, { brand }: Config): TemplateValues {
  return {
    ...content,
    body: paragraphs.map(textOf).join('\n\n'),
    link: paragraphs.find((paragraph) => 'link' in paragraph)?.link ?? '',
    colour: `#${brand.colour?.replace('#', '') ?? defaultColour}`,
  };
}

function htmlValues(content: MailContent, config: Config): TemplateValues {
  const escaped = Object.entries(textValues(content, config)).map(([name, text]) => [name, escapeHtml(text)]);
  return { ...Object.fromEntries(escaped), body: content.paragraphs.map(htmlOf).join('\n') };
}

/** Lays a message out with the operator's template or the built-in one. An app's own function has the last word. */
export function createMailRenderer(
  config: Config,
  renderMail: RenderMail = (_, standard) => standard,
): (content: MailContent) => Promise<RenderedMail> {
  const templates = readMailTemplates(config.mail.templates);

  function findTemplate({ topic, language }: MailContent, extension: 'html' | 'txt'): string | undefined {
    const endings = [...fallbacksOf(language.toLowerCase()).map((tag) => `${tag}.${extension}`), extension];
    const names = [topic, 'default'].flatMap((name) => endings.map((ending) => `${name}.${ending}`));
    return names.map((name) => templates.get(name)).find((template) => template !== undefined);
  }

  return async (content) => {
    const text = findTemplate(content, 'txt');
    const html = findTemplate(content, 'html') ?? (await readFile(packageFile('assets/mail.html'), 'utf8'));
    return renderMail(content, {
      subject: content.subject,
      text: text === undefined ? plainText(content) : fillTemplate(text, textValues(content, config)),
      html: fillTemplate(html, htmlValues(content, config)),
    });
  };
}
