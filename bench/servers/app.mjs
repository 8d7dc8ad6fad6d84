import { listen } from './listen.mjs';

const body = Buffer.from('the end'.padStart(1024, '.'));

listen((_, res) => res.writeHead(200, { 'Content-Type': 'text/plain', 'Content-Length': body.length }).end(body));
