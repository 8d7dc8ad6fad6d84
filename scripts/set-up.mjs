import { compileIfStale } from './compile.mjs';
import { installIfMissing } from './install.mjs';
import { fail } from './run.mjs';

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  fail(`Wardkeep needs Node 20.19 or later, and this is ${process.versions.node}. Install a newer Node.`);
}

installIfMissing();
compileIfStale();
