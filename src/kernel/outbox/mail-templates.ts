import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { OperatorError } from '../../platform/operator-error.js';

const placeholders = [
  'subject',
  'body',
  'link',
  'footer',
  'tenant',
  'productName',
  'colour',
  'language',
  'direction',
] as const;
const placeholder = /\{\{\s*(.*?)\s*\}\}/g;

export type TemplateValues = Record<(typeof placeholders)[number], string>;

/** The operator's templates, by file name in lower case. */
export type MailTemplates = ReadonlyMap<string, string>;

function readFiles(folder: string): [name: string, template: string][] {
  try {
    const names = readdirSync(folder).filter((name) => /^[^.].*\.(html|txt)$/.test(name));
    return names.map((name) => [name, new TextDecoder().decode(readFileSync(join(folder, name)))]);
  } catch (error) {
    throw new OperatorError(`mail.templates names ${folder}, which cannot be read: ${(error as Error).message}`);
  }
}

function checkTemplate(file: string, template: string): void {
  const used = [...template.matchAll(placeholder)].map(([, name]) => name);
  const unknown = used.find((name) => !placeholders.some((known) => known === name));
  if (unknown !== undefined) {
    throw new OperatorError(`${file} uses {{${unknown}}}, which is not one of ${placeholders.join(', ')}.`);
  }
}

export function readMailTemplates(folder: string | undefined): MailTemplates {
  if (folder === undefined) return new Map();
  const files = readFiles(folder);
  for (const [name, template] of files) checkTemplate(join(folder, name), template);
  return new Map(files.map(([name, template]) => [name.toLowerCase(), template]));
}

/** A value is never read as a template. */
export const fillTemplate = (template: string, values: TemplateValues): string =>
  template.replace(placeholder, (_, name: keyof TemplateValues) => values[name]);
