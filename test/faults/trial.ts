import { setTimeout as sleep } from 'node:timers/promises';
import { expect, vi } from 'vitest';
import { scratchFolders } from '../support/cli.js';
import { outcome } from '../support/client.js';
import {
  appAgainstEntries,
  exportLog,
  findUnreadable,
  followLog,
  rowsAgainstEntries,
  writesAgainstEntries,
} from './check.js';
import { type Ledger, type Load, startLoad } from './load.js';
import { dice, isFull, patiently } from './plan.js';
import { clerk, type Site } from './site.js';

/** Making a token takes a recent sign-in. */
const signInEveryMilliseconds = 120_000;

/** Puts one site through faults, one after the other. Call it at the top of a file. */
export async function trialOf(site: Site) {
  const ledger: Ledger = { writes: [], revoked: [], probes: 0, wrongAnswers: [] };
  const [newFolder, roll] = [scratchFolders(), dice('moment')];
  const [earlier, readNewEntries] = [newFolder(), followLog(site)];
  const checked = { writes: 0, gateRequests: 0 };
  /** By kind of fault: the seconds from its start until every writer had succeeded again. */
  const recoveries = new Map<string, number[]>();
  const broken = new Set<string>();

  async function signIn() {
    const [browser, program] = [site.client(), site.client()];
    const login = await program.post('/v1/auth/login', { ...clerk, bearer: true });
    // The cookies of a session that has ended join the probes.
    await browser.post('/v1/auth/login', clerk);
    const cookie = [...browser.cookies].map(([name, { value }]) => `${name}=${value}`).join('; ');
    Object.assign(browser.headers, { cookie, origin: browser.site.origin });
    const ending = [await browser.raw('GET', '/orders'), await browser.post('/v1/auth/logout')];
    expect([login, ...ending].map(outcome)).toEqual(['200', '200', '204']);
    ledger.revoked.push(browser);
    return site.client(login.body.token);
  }

  const [first, exported] = await Promise.all([signIn(), site.cli(['audit', 'export', '--out', earlier])]);
  expect(exported.status).toBe(0);
  let [session, signedInAt] = [first, Date.now()];

  const emptied = (rows: string) => vi.waitFor(async () => expect(await site.sql(rows)).toEqual([]), patiently);

  /** The promises that were broken since the last call, as sentences. Its cost does not grow with the data. */
  async function newFindings(): Promise<string[]> {
    const [writes, seen] = [ledger.writes.slice(checked.writes), site.app.seen.slice(checked.gateRequests)];
    checked.writes += writes.length;
    checked.gateRequests += seen.length;
    const found = [...ledger.wrongAnswers.splice(0), ...(await findUnreadable(writes, session))];
    await emptied('SELECT id FROM audit_pending');
    const log = await readNewEntries();
    if (typeof log === 'string') return [...found, log];
    return [...found, ...writesAgainstEntries(writes, log), ...appAgainstEntries(seen, log)];
  }

  /** Also exports the whole log, verifies it offline, and compares it with every row. */
  async function findings(): Promise<string[]> {
    // Before the export, which would otherwise do the sealing for a server that has stopped doing it.
    const found = await newFindings();
    const log = await exportLog(site, newFolder(), earlier);
    return [...found, ...(typeof log === 'string' ? [log] : await rowsAgainstEntries(site, log))];
  }

  async function findUnsent(): Promise<string[]> {
    // Mail that a dead process had claimed waits for half a minute, which the short form does not.
    if (!isFull) await site.sql("UPDATE outbox SET due_at = now() WHERE state = 'waiting'");
    let unsent = ledger.writes.flatMap((write) => write.invited ?? []);
    for (const deadline = Date.now() + 100_000; unsent.length > 0 && Date.now() < deadline; await sleep(200)) {
      unsent = unsent.filter((email) => site.mail.sentTo(email).length === 0);
    }
    return unsent.map((email) => `no mail came for ${email}`);
  }

  function summary(): string {
    const { writes, probes } = ledger;
    const describe = (seconds: number[]) => `${seconds.length}, longest recovery ${Math.max(...seconds).toFixed(1)} s`;
    return [
      `Faults: ${describe([...recoveries.values()].flat())}`,
      ...[...recoveries].map(([kind, seconds]) => `  ${kind}: ${describe(seconds)}`),
      `${writes.length} acknowledged writes, ${site.app.seen.length} gate requests, ${probes} probes`,
      `Losses and other broken promises: ${broken.size}`,
    ].join('\n');
  }

  return {
    ledger,
    findings,
    session: () => session,

    /** Brings the fault about at a seeded moment under load, waits for service to return, and checks what is new. */
    async survives(kind: string, fault: (load: Load) => Promise<unknown>) {
      if (Date.now() - signedInAt > signInEveryMilliseconds) [session, signedInAt] = [await signIn(), Date.now()];
      const load = startLoad(site, ledger, session);
      try {
        await load.flows();
        await sleep(roll(200));
        const start = performance.now();
        await fault(load);
        await load.flows();
        recoveries.set(kind, [...(recoveries.get(kind) ?? []), (performance.now() - start) / 1000]);
      } finally {
        await load.stop();
      }
      const found = await newFindings();
      for (const finding of found) broken.add(finding);
      expect(found).toEqual([]);
    },

    /** After the last fault, every invitation has come by mail, and no later fault has harmed an earlier write. */
    async concludes() {
      const unreadable = await findUnreadable(ledger.writes, session);
      for (const finding of [...unreadable, ...(await findings()), ...(await findUnsent())]) broken.add(finding);
      expect([...broken], summary()).toEqual([]);
      return summary();
    },
  };
}
