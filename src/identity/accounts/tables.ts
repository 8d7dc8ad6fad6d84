import type { EncryptedColumn } from '../../kernel/feature.js';
import type { MaskedIndex } from '../../platform/db/tables.js';
import type { AccountId, TenantId } from '../../platform/ids.js';

export const memberStates = ['active', 'pending', 'disabled', 'suspended'] as const;
export type MemberState = (typeof memberStates)[number];

declare module '../../platform/db/tables.js' {
  interface Tables {
    memberships: { tenantId: TenantId; accountId: AccountId; state: MemberState; createdAt: Date };

    accounts: {
      id: AccountId;
      wrappedKey: Buffer;
      emailIndex: MaskedIndex;
      emailSealed: Buffer;
      nameSealed: Buffer;
      passwordHashSealed: Buffer | null;
      emailVerifiedAt: Date | null;
      vouched: boolean;
      language: string | null;
      createdAt: Date;
    };
    accountLinks: {
      tokenHash: Buffer;
      id: string;
      accountId: AccountId;
      activeTenantId: TenantId;
      purpose: string;
      payloadSealed: Buffer;
      expiresAt: Date;
    };
  }
}

export const encryptedColumns: EncryptedColumn[] = [
  { table: 'accounts', column: 'wrapped_key', holds: 'dataKey', ofInstallation: true },
  { table: 'accounts', column: 'email_index', holds: 'blindIndex', ofInstallation: true },
];
