import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Patterns } from '../../platform/messages/catalogue.js';
import { placeholdersOf } from '../../platform/messages/pattern.js';
import { OperatorError } from '../../platform/operator-error.js';
import { englishMessages } from './english.js';

type Warn = (warning: string) => void;

function listFiles(folder: string): string[] {
  try {
    return readdirSync(folder).filter((name) => /^[^.].*\.json$/.test(name));
  } catch {
    throw new OperatorError(
      `languages.folder names ${folder}, which cannot be read. A relative path starts from the working directory.`,
    );
  }
}

function languageOf(file: string): string {
  const name = basename(file, '.json');
  if (/^[a-z]{2,3}(-[a-z]{4})?(-([a-z]{2}|\d{3}))?$/i.test(name)) return new Intl.Locale(name).baseName;
  throw new OperatorError(`${file} must be named after a language, such as de.json or pt-BR.json.`);
}

function readObject(file: string): object {
  let content: unknown;
  try {
    // The decoder drops a byte order mark.
    content = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(readFileSync(file)));
  } catch (error) {
    throw new OperatorError(`${file} cannot be read as JSON in UTF-8: ${(error as Error).message}`);
  }
  if (typeof content === 'object' && content !== null && !Array.isArray(content)) return content;
  throw new OperatorError(`${file} must hold one object, such as { "web.layout.signOut": "Log out" }.`);
}

function findMistake(pattern: unknown, english: string): string | undefined {
  if (typeof pattern !== 'string' || pattern.trim() === '') return 'must be text that is not empty';
  const allowed = placeholdersOf(english);
  try {
    const unknown = placeholdersOf(pattern).filter((placeholder) => !allowed.includes(placeholder));
    return unknown.length > 0
      ? `uses ${unknown.join(' and ')}, which the English message lacks: ${english}`
      : undefined;
  } catch (error) {
    return `is not valid ICU MessageFormat (${(error as Error).message})`;
  }
}

/** An unknown key is only a warning, so that a file still works after an upgrade has removed a message. */
function readMessageFile(file: string, english: Patterns, warn: Warn): Patterns {
  const entries = Object.entries(readObject(file));
  const known = entries.filter(([key]) => Object.hasOwn(english, key));
  for (const [key] of entries)
    if (!Object.hasOwn(english, key)) warn(`${file}: "${key}" is not a message, and is ignored`);
  const mistakes = known.flatMap(([key, pattern]) => {
    const mistake = findMistake(pattern, english[key] as string);
    return mistake ? [`${file}: "${key}" ${mistake}`] : [];
  });
  if (mistakes.length > 0) throw new OperatorError(mistakes.join('\n'));
  return Object.fromEntries(known);
}

/** The operator's messages, by language. */
export function readMessageFolder(folder: string | undefined, warn: Warn): Map<string, Patterns> {
  if (folder === undefined) return new Map();
  const english = englishMessages();
  const files = listFiles(folder).map((name) => join(folder, name));
  return new Map(files.map((file) => [languageOf(file), readMessageFile(file, english, warn)]));
}
