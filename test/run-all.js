/** Runs the test files, on as many processes as there are cores. Each takes the next file when it is done with one. */
import { execFile } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { ROOT } from './support/processes.js';

/** They take longest, so they must not start last. */
const LONGEST = /ll-files|package/;

/** Only `--all` runs these, which keeps the usual run short. */
const SLOW = /(bench|package|targets\/signatures|against-llvm|formats\/mutated|aarch64\/vectors|driver\/threads)\.test/;
const runsAll = process.argv.includes('--all');

const files = readdirSync(join(ROOT, 'test'), { recursive: true })
  .filter((name) => name.endsWith('.test.js'))
  .filter((name) => runsAll || !SLOW.test(name))
  .map((name) => join('test', name))
  .sort((left, right) => LONGEST.test(right) - LONGEST.test(left) || sizeOf(right) - sizeOf(left));
const counts = { Total: 0, Passed: 0, Skipped: 0 };
const failed = [];

function sizeOf(file) {
  return statSync(join(ROOT, file)).size;
}

function runFile(file) {
  const start = Date.now();
  const options = { cwd: ROOT, env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, NO_COLOR: '1' } };
  return new Promise((resolve) => {
    execFile(process.execPath, [file], { ...options, maxBuffer: 1 << 28 }, (error, stdout, stderr) => {
      // A file that ends before its summary has failed, whatever its status.
      const hasFailed = error !== null || !/^ {2}Total:/m.test(stdout);
      for (const [, name, count] of stdout.matchAll(/^ {2}(Total|Passed|Skipped): +(\d+)/gm)) counts[name] += +count;
      console.log(`${hasFailed ? 'FAIL' : 'ok  '} ${file} (${((Date.now() - start) / 1000).toFixed(1)} s)`);
      for (const line of hasFailed ? [stdout, stderr] : (stdout.match(/skipped, for want .*/g) ?? []))
        console.log(line);
      if (hasFailed) failed.push(file);
      resolve();
    });
  });
}

await Promise.all(
  Array.from({ length: availableParallelism() }, async () => {
    while (files.length > 0) await runFile(files.shift());
  }),
);
for (const [name, count] of Object.entries(counts)) console.log(`  ${`${name}:`.padEnd(11)}${count}`);
if (failed.length > 0) console.log(`Failed: ${failed.join(' ')}`);
process.exitCode = failed.length > 0 ? 1 : 0;
