import { getRequestListener } from '@hono/node-server';
import { Hono } from 'hono';
import pg from 'pg';
import { listen } from './listen.mjs';

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL, max: Number(process.env.POOL_SIZE) });

const routes = new Hono()
  .get('/empty', (c) => c.text('ok'))
  .get('/rows/:id', async (c) => {
    const { rows } = await pool.query('SELECT * FROM plain_rows WHERE id = $1', [c.req.param('id')]);
    return rows[0] ? c.json(rows[0]) : c.notFound();
  });

listen(getRequestListener(routes.fetch));
