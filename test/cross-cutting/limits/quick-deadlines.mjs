// Loaded into a server with --import, so that its deadlines for a request pass ten times as fast.
import http from 'node:http';
import { syncBuiltinESMExports } from 'node:module';

const [createServer, startTimer] = [http.createServer, setTimeout];
const bodyMilliseconds = 30_000;
const quicker = ['headersTimeout', 'connectionsCheckingInterval'];

http.createServer = (options, listener) =>
  createServer({ ...options, ...Object.fromEntries(quicker.map((name) => [name, options[name] / 10])) }, listener);
globalThis.setTimeout = (callback, delay, ...args) =>
  startTimer(callback, delay === bodyMilliseconds ? delay / 10 : delay, ...args);
syncBuiltinESMExports();
