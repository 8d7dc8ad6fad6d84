import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolders } from '../../support/cli.js';

/** For one test file: makes folders with the given files. An object is written as JSON. */
export function foldersWithFiles(): (files: Record<string, string | Buffer | object>) => string {
  const newFolder = scratchFolders();
  return (files) => {
    const folder = newFolder();
    for (const [name, content] of Object.entries(files)) {
      const isRaw = typeof content === 'string' || Buffer.isBuffer(content);
      writeFileSync(join(folder, name), isRaw ? content : JSON.stringify(content));
    }
    return folder;
  };
}
