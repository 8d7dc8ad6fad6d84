import type { ServerResponse } from 'node:http';
import { expect, onTestFinished, test, vi } from 'vitest';
import { jobs } from '../../../src/audit/alerts/dispatch.js';
import { createAlertRule } from '../../../src/audit/alerts/manage.js';
import { startApp } from '../../support/app.js';
import { auditEach, type Context, createTenant, openWardkeep, sealAllLogs, transact } from '../../support/internals.js';
import { outboxDrained, patiently } from '../../support/mail-server.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';
import { startWardkeep } from '../../support/wardkeep.js';
import { receiverForFile } from '../../support/webhook-receiver.js';

const receiver = await receiverForFile();
const outbound = { allowNetworks: ['127.0.0.1'], timeoutSeconds: 60 };
const wardkeep = await wardkeepForFile({ outbound });

const addRule = (context: Context, url: string, action: string) =>
  createAlertRule(context, { name: 'On call', destination: { type: 'webhook', url }, events: { actions: [action] } });
const happen = (context: Context, count: number) =>
  transact(context, (tx) =>
    auditEach(tx, Array(count).fill({ action: 'app.event', resource: { type: 'thing', id: null } })),
  );

test('a receiver that hangs does not delay the alerts of another tenant', async () => {
  const hanging: ServerResponse[] = [];
  let isHanging = true;
  const app = await startApp((_req, res) => void (isHanging ? hanging.push(res) : res.end()));
  onTestFinished(app.close);
  const slow = await wardkeep.operator();
  await createTenant(slow, { name: 'other' });
  const other = await wardkeep.operator('other');
  await addRule(slow, app.url, 'app.event');
  await addRule(other, `${receiver.url}/other`, 'app.event');
  await happen(slow, 40);
  await vi.waitUntil(() => hanging.length === 4, patiently);
  await happen(other, 3);
  await receiver.nth('/other', 3);
  expect(hanging.map((res) => res.destroyed)).toEqual([false, false, false, false]);
  isHanging = false;
  for (const res of hanging) res.end();
  await outboxDrained(wardkeep);
});

test('25 rules read the log in one transaction, and a damaged rule does not stop the others', async () => {
  const server = await startWardkeep({ outbound });
  const operator = await server.operator();
  await server.close();
  const { services, close } = await openWardkeep({ ...server.services.config, logLevel: 'silent' });
  onTestFinished(close);
  const context = { ...operator, services };
  for (let count = 0; count < 23; count++) await addRule(context, receiver.url, 'app.never');
  const [damaged] = [
    await addRule(context, receiver.url, 'app.event'),
    await addRule(context, receiver.url, 'app.event'),
  ];
  await server.sql("UPDATE alert_rules SET rule_sealed = '' WHERE id = $1", [damaged.id]);
  await happen(context, 10);
  await sealAllLogs(services);
  const transaction = vi.spyOn(services.database, 'transaction');
  await jobs(services)[0]?.run(new AbortController().signal);
  expect(transaction).toHaveBeenCalledTimes(1);
  expect(await server.sql('SELECT id FROM alert_rules_behind()')).toEqual([{ id: damaged.id }]);
  expect(await server.sql('SELECT FROM alert_deliveries')).toHaveLength(10);

  // The poll reports the tenant for as long as one of its rules is behind.
  const isDue = async () => (await server.sql("SELECT FROM find_due_work(now()) WHERE kind = 'alerts'")).length > 0;
  expect(await isDue()).toBe(true);
  await server.sql('DELETE FROM alert_rules WHERE id = $1', [damaged.id]);
  await jobs(services)[0]?.run(new AbortController().signal);
  expect(await isDue()).toBe(false);
});
