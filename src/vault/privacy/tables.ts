import type { Generated } from 'kysely';
import type { AccountId, TenantId } from '../../platform/ids.js';

export const erasureStates = ['deferred', 'done', 'withdrawn'] as const;

declare module '../../platform/db/tables.js' {
  interface Tables {
    legalHolds: {
      tenantId: TenantId;
      id: string;
      recordId: string;
      setId: string | null;
      reasonSealed: Buffer;
      subjectSealed: Buffer | null;
      placedAt: Date;
      endsAt: Date | null;
    };
    erasures: {
      tenantId: TenantId;
      id: string;
      receipt: unknown;
      logSize: number;
      state: (typeof erasureStates)[number];
      endedAt: Date | null;
      sweepId: AccountId | null;
      sweepAt: Date | null;
      dueAt: Generated<Date | null>;
      policyRevision: Generated<number>;
    };
    erasureRechecks: { tenantId: TenantId; id: string };
    deferredRecords: { tenantId: TenantId; erasureId: string; recordId: string };
  }
}
