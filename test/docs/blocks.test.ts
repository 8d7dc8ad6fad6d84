import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import type { Command } from 'commander';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { load, refusal } from '../platform/config/files.js';
import { runCli } from '../support/cli.js';
import { buildProgram } from '../support/internals.js';
import { inProject } from '../support/pack-cli.js';
import { routes } from '../support/site.js';
import { allPages, blocksOf, blockWith, manual, titleOf, without } from './markdown.js';
import { notRun } from './not-run.js';

const blocks = without(manual.flatMap(blocksOf), notRun);

/** These are for one of the tests below, or for a scene in test/system/manual. */
const particular = {
  problem: blockWith('docs/reference/errors.md', 'urn:wardkeep:problem'),
  users: blockWith('docs/guides/import.md', 'email,name'),
  importBody: blockWith('docs/reference/import.md', 'dryRun'),
  upstream: blockWith('docs/operations/scaling.md', 'upstream wardkeep'),
  override: blockWith('docs/operations/languages.md', 'Log out'),
  mistakes: blockWith('docs/reference/configuration.md', 'mistakes:'),
};

test('no block of the manual goes untested', () => {
  const testedByLanguage = ['yaml', 'sh', 'js', 'ts'];
  const left = without(blocks, Object.values(particular)).filter(
    ({ language }) => !testedByLanguage.includes(language),
  );
  expect(left.map(titleOf)).toEqual([]);
});

const configurations = blocks.filter(({ language }) => language === 'yaml');

test('the manual has configurations to check', () => expect(configurations.length).toBeGreaterThan(10));

test.for(configurations.map((block) => [titleOf(block), block.text]))(
  'the configuration reader accepts %s',
  ([, text = '']) => {
    // Break-glass stands beside the provider at the top of its page.
    const above = text.includes('mode: break-glass')
      ? `${blockWith('docs/guides/single-sign-on.md', 'issuer:').text}\n`
      : '';
    const yaml = above + text;
    const secret = Buffer.alloc(32).toString('base64');
    const variables = {
      DATABASE_URL: 'postgres://db.example.com/app',
      CORP_CLIENT_SECRET: secret,
      WARDKEEP_CHECKPOINTS_WEBHOOK_SECRET: `whsec_${secret}`,
      WARDKEEP_MAIL_URL: 'smtp://mail.example.com',
    };
    const env = Object.fromEntries(Object.entries(variables).filter(([name]) => yaml.includes(name)));
    expect(() => load(yaml, { env })).not.toThrow();
  },
);

/** The real parser, with nothing behind it. */
function disarmed(command: Command): Command {
  // A variable may stand in for a required option. Options are shared with other tests, so this changes copies.
  const options = command.options.map((option) =>
    option.envVar ? Object.create(option).makeOptionMandatory(false) : option,
  );
  Object.assign(command, { options });
  if (command.commands.length === 0) command.action(() => {});
  for (const child of command.commands) disarmed(child);
  return command;
}

function commandsIn(script: string): string[][] {
  const word = /(?:"[^"]*"|'[^']*'|[^\s"'|&;<>()#])+/g;
  const calls = new RegExp(`(?<=(?:^|npx|[|&(]) *)wardkeep((?: +${word.source})+)`, 'gm');
  return [...script.replaceAll('\\\n', ' ').matchAll(calls)].map(([, words = '']) =>
    (words.match(word) ?? []).map((each) => each.replace(/^(["'])(.*)\1$/s, '$2')),
  );
}

test('bash and the command line parse every shell block, also those that are not run', async () => {
  const scripts = allPages.flatMap(blocksOf).filter(({ language }) => language === 'sh');
  const syntax = spawnSync('bash', ['-n'], { input: scripts.map(({ text }) => text).join('\n'), encoding: 'utf8' });
  expect([syntax.status, syntax.stderr]).toEqual([0, '']);
  const commands = scripts.flatMap(({ page, text }) => commandsIn(text).map((words) => ({ page, words })));
  expect(commands.length).toBeGreaterThan(50);
  for (const { page, words } of commands) {
    const program = disarmed(await buildProgram());
    expect.soft(() => program.parse(words, { from: 'user' }), `${page}: ${words.join(' ')}`).not.toThrow();
  }
});

test('the recipes for proxies that are not run are YAML, and name a check that exists', () => {
  const recipes = notRun.filter(({ page }) => page === 'docs/reference/forward-auth.md');
  expect(recipes).not.toEqual([]);
  for (const { text } of recipes) {
    const [, check] = /\/wardkeep(\/v1\/gate\/\w+)/.exec(JSON.stringify(parse(text))) ?? [];
    expect(routes.some(({ at, direct }) => direct && at.includes(` ${check}`))).toBe(true);
  }
});

test('the body of an import fits its route', () => {
  const route = routes.find(({ at }) => at === 'POST /v1/users/import');
  expect(route?.documentation?.input.parse(JSON.parse(particular.importBody.text))).toHaveProperty('users.length', 1);
});

test('the example of a replaced message names one that exists', async () => {
  const english = JSON.parse((await runCli('messages export')).stdout);
  expect(Object.keys(JSON.parse(particular.override.text)).map((key) => english[key])).toEqual(['Sign out']);
});

test('the upstream for replicas is that of the nginx example, with other servers', () => {
  const withoutServers = (text: string) => text.replace(/^ +server [\d.:]+;\n/gm, '');
  const example = readFileSync(inProject('examples/reverse-proxy/nginx.conf'), 'utf8');
  expect(withoutServers(example)).toContain(withoutServers(particular.upstream.text));
});

test('mistakes in a configuration are told in the words of the manual', () => {
  const told = refusal('publicURL: https://app.example.com\nsessions:\n  sameSite: stric', {
    flags: { gate: { upstream: 'app.example.com' } },
  });
  expect(told.replace(/\S*(?=wardkeep\.yaml)/g, '')).toBe(particular.mistakes.text);
});
