import express from 'express';
import { Refusal } from 'wardkeep';
import { port, wardkeep } from './wardkeep.mjs';

const app = express();
app.use(wardkeep.middleware);
app.get('/reports', async (req, res) => {
  const caller = await wardkeep.require(req, 'reports:read');
  res.json({ reportsFor: caller.email });
});
app.use((error, _req, res, next) => (error instanceof Refusal ? error.send(res) : next(error)));
app.listen(port, '127.0.0.1');
