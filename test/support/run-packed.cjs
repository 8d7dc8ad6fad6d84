// Runs what pack-cli.ts made as if it were dist/cli/main.js, and keeps V8's compiled code for the next command.
const { once } = require('node:events');
const { existsSync, readFileSync, renameSync, writeFileSync } = require('node:fs');
const { createRequire, wrap } = require('node:module');
const { dirname, join } = require('node:path');
const { PassThrough } = require('node:stream');
const { text } = require('node:stream/consumers');
const { Script } = require('node:vm');

const main = join(__dirname, '../../dist/cli/main.js');
const [, filename] = process.argv.splice(1, 2, main);
const cache = `${filename}.${process.version}.cache`;
const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
const script = new Script(wrap(readFileSync(filename, 'utf8')), { filename, cachedData });

process.on('exit', (status) => {
  if (cachedData || status !== 0) return;
  writeFileSync(`${cache}.${process.pid}`, script.createCachedData());
  renameSync(`${cache}.${process.pid}`, cache);
});

/** Each call evaluates the modules again, so a command finds no state that an earlier one left. */
const runMain = () => script.runInThisContext()({}, createRequire(main), { exports: {} }, main, dirname(main));

/** Runs a command for warm-process.ts, and answers at the moment when a process of its own would have exited. */
async function runOnRequest({ args, cwd, env, stdin }) {
  const streams = { stdin: new PassThrough().end(stdin), stdout: new PassThrough(), stderr: new PassThrough() };
  for (const [name, value] of Object.entries(streams)) Object.defineProperty(process, name, { value });
  const output = Promise.all([text(streams.stdout), text(streams.stderr)]);
  for (const name of Object.keys(process.env)) delete process.env[name];
  Object.assign(process.env, env);
  process.argv.splice(2, Infinity, ...args);
  process.chdir(cwd);

  process.channel.unref();
  runMain();
  await once(process, 'beforeExit');
  process.channel.ref();

  for (const signal of ['SIGINT', 'SIGTERM']) process.removeAllListeners(signal);
  for (const stream of [streams.stdout, streams.stderr]) stream.end();
  const [stdout, stderr] = await output;
  process.send({ status: process.exitCode, stdout, stderr });
}

if (process.send) process.on('message', runOnRequest);
else runMain();
