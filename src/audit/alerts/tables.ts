import type { EncryptedColumn } from '../../kernel/feature.js';
import type { TenantId } from '../../platform/ids.js';

declare module '../../platform/db/tables.js' {
  interface Tables {
    alertRules: {
      tenantId: TenantId;
      id: string;
      wrappedKey: Buffer;
      ruleSealed: Buffer;
      nextPosition: number;
      createdAt: Date;
    };
    alertBacklogs: { tenantId: TenantId; size: number };
    alertDeliveries: { tenantId: TenantId; id: string; ruleId: string; position: number };
  }
}

export const encryptedColumns: EncryptedColumn[] = [{ table: 'alert_rules', column: 'wrapped_key', holds: 'dataKey' }];
