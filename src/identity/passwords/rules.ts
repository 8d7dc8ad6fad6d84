import { z } from 'zod';
import { Problem } from '../../base/problem.js';
import type { Profile } from '../../context/caller.js';
import type { Services } from '../../context/services.js';
import { hashPassword } from './hashing.js';

export const password = z.string().min(1, 'must not be empty').max(1024, 'must be at most 1024 characters');

const runs = ['0123456789', 'abcdefghijklmnopqrstuvwxyz', 'qwertyuiopasdfghjklzxcvbnm', '1qaz2wsx3edc4rfv5tgb6yhn'];

let commonPasswords: Promise<ReadonlySet<string>> | undefined;

async function isCommon(text: string): Promise<boolean> {
  commonPasswords ??= import('@zxcvbn-ts/language-common').then(
    ({ dictionary }) => new Set(dictionary['passwords-common']),
  );
  const list = await commonPasswords;
  // Most listed passwords are shorter than our minimum, and people reach it by saying one twice.
  const repeated = /^(.+?)\1+$/su.exec(text)?.[1];
  return list.has(text) || (repeated !== undefined && (repeated.length <= 4 || list.has(repeated)));
}

function isRun(text: string): boolean {
  const reversed = [...text].reverse().join('');
  return runs.map((run) => run.repeat(8)).some((run) => run.includes(text) || run.includes(reversed));
}

function isAboutOwner(text: string, { email, name }: Profile): boolean {
  const letters = (words: string): string => words.toLowerCase().replace(/\P{L}/gu, '');
  const words = [email, email.replace(/@.*/, ''), name, 'wardkeep'].map(letters).filter(Boolean);
  return words.includes(letters(text));
}

/** NIST SP 800-63B-4 §3.1.1.2: a length in code points and a blocklist for the whole password, no composition rules. */
export async function hashNewPassword({ config }: Services, chosen: string, owner: Profile): Promise<string> {
  const refuse = (detail: string): never => {
    throw new Problem('weak_password', { detail });
  };
  const { minLength } = config.passwords;
  const text = chosen.normalize('NFC').toLowerCase();
  if ([...chosen.normalize('NFC')].length < minLength) {
    refuse(`The password must have at least ${minLength} characters. A few unrelated words work well.`);
  }
  if (isRun(text) || (await isCommon(text))) refuse('This password is too common. A few unrelated words work well.');
  if (isAboutOwner(text, owner))
    refuse('The password must not be your name, your address or the name of this service.');
  return hashPassword(chosen);
}
