import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { OperatorError } from '../base/operator-error.js';
import type { Config } from '../config/schema.js';
import type { Key } from './envelope.js';
import { createMasterKeyFile, howToMakeMasterKey, parseMasterKey, readMasterKeyFile } from './master-key.js';

export interface MasterKeySource {
  /** For error messages. */
  name: string;
  /** Only a database that has nothing to lose may be given a new key. */
  obtain(database: { isNew: boolean }): Key;
}

export const masterKeyFileIn = (dataDir: string): string => resolve(dataDir, 'master.key');

/** A configured key is checked here, before anything is started or written. */
export function findMasterKey(config: Config, onCreated: (path: string) => void): MasterKeySource {
  const variable = 'WARDKEEP_MASTER_KEY';
  if (config.masterKey !== undefined) {
    const key = parseMasterKey(config.masterKey, variable);
    return { name: variable, obtain: () => key };
  }
  if (config.databaseUrl !== undefined) {
    throw new OperatorError(`An external database needs ${variable} or ${variable}_FILE. ${howToMakeMasterKey}`);
  }
  const path = masterKeyFileIn(config.dataDir);
  return {
    name: `The key file ${path}`,
    obtain({ isNew }) {
      if (existsSync(path)) return readMasterKeyFile(path);
      if (!isNew) {
        throw new OperatorError(
          `The key file ${path} is missing, and the data cannot be opened without it. ` +
            `Put it back from your backup, or set ${variable}.`,
        );
      }
      createMasterKeyFile(path);
      onCreated(path);
      return readMasterKeyFile(path);
    },
  };
}
