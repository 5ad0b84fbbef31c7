import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

let root;

/** A new folder that lasts until the process ends. `files` maps relative paths to their contents. */
export function temporaryFolder(files = {}) {
  if (root === undefined) {
    root = mkdtempSync(join(tmpdir(), 'stoa-test-'));
    process.on('exit', () => rmSync(root, { recursive: true, force: true }));
  }
  const folder = mkdtempSync(join(root, 'case-'));
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), contents);
  }
  return folder;
}
