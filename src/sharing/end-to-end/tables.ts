import type { AccountId, TenantId } from '../../platform/ids.js';

export const contactStates = ['invited', 'accepted', 'declined', 'ended'] as const;
export const publicKeyStates = ['active', 'replaced', 'revoked', 'lost'] as const;
export const dataClasses = ['metadata', 'ciphertext'] as const;

export type DataClass = (typeof dataClasses)[number];

interface Row {
  tenantId: TenantId;
  id: string;
}

declare module '../../platform/db/tables.js' {
  interface Tables {
    contacts: Row & {
      ownerId: AccountId;
      personId: AccountId | null;
      state: (typeof contactStates)[number];
      addressSealed: Buffer;
      tokenHash: Buffer | null;
      expiresAt: Date | null;
      confirmedKeyId: string | null;
      proofSealed: Buffer | null;
      createdAt: Date;
    };
    publicKeys: Row & {
      accountId: AccountId;
      version: number;
      recipientSealed: Buffer;
      state: (typeof publicKeyStates)[number];
      createdAt: Date;
    };
    recordNames: { tenantId: TenantId; recordId: string; nameSealed: Buffer };
    streams: Row & { recordId: string; wrappingSealed: Buffer; createdAt: Date; completedAt: Date | null };
    streamChunks: Row & { streamId: string; position: number; size: number; detailsSealed: Buffer };
    checkIns: Row & { recordId: string; position: number; reportSealed: Buffer; createdAt: Date };
    sharingGrants: Row & {
      recordId: string;
      streamId: string | null;
      contactId: string;
      keyId: string;
      dataClasses: DataClass[];
      purposeSealed: Buffer;
      state: 'active' | 'revoked' | 'superseded';
      createdAt: Date;
      expiresAt: Date;
    };
    grantedKeys: { tenantId: TenantId; grantId: string; streamId: string; wrappingSealed: Buffer | null };
  }
}
