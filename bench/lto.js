/** Measures `stoa lto` on a generated program: how it scales, what is serial, its memory, and its cache. */
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { CLI, temporaryFolder } from '../test/support/index.js';
import { programFiles, programModule } from './program.js';

const USAGE = `Usage: npm run bench:lto -- [options]

  --modules N  Modules in the program (default 1000)
  --size N     Instructions in all (default 5000000)
  --runs N     Take the median of this many runs (default 1)

It needs taskset, to hold stoa to one core or two, and cc.`;

const OPTIONS = {
  modules: { type: 'string', default: '1000' },
  size: { type: 'string', default: '5000000' },
  runs: { type: 'string', default: '1' },
  help: { type: 'boolean', short: 'h' },
};

const PARALLEL_STEPS = ['summarize', 'look up', 'prepare', 'compile'];
const REPORT_MEMORY = 'process.on("exit", () => require("fs").writeSync(1, `${process.resourceUsage().maxRSS}\\n`));';

function run(cwd, command, args) {
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
  const { status, stdout, stderr, error } = spawnSync(command, args, { cwd, env, encoding: 'utf8' });
  if (status !== 0) throw new Error(`${command} failed: ${error?.message ?? stderr}`);
  return stdout;
}

/** `cores` is also the number of threads. */
function link(cwd, names, cores, output, ...options) {
  const stoa = [process.execPath, '--require', './memory.cjs', CLI, 'lto', '-O2', `--threads=${cores}`, '--time-trace'];
  const started = performance.now();
  const printed = run(cwd, 'taskset', ['-c', `0-${cores - 1}`, ...stoa, '--out-dir', output, ...options, ...names]);
  const seconds = (performance.now() - started) / 1000;
  const spans = JSON.parse(readFileSync(join(cwd, output, 'time-trace.json'))).traceEvents.filter(
    ({ ph }) => ph === 'X',
  );
  const count = spans.filter(({ name }) => name === 'generate code').length;
  const megabytes = Number(printed.trim().split('\n').at(-1)) / 1024;
  return { seconds, serial: seconds - busySeconds(spans), megabytes, count };
}

/** The time during which some thread was in a parallel step. All the rest counts as serial, start-up included. */
function busySeconds(spans) {
  let busy = 0;
  let end = 0;
  for (const { name, ts, dur } of spans) {
    if (!PARALLEL_STEPS.includes(name)) continue;
    busy += Math.max(0, ts + dur - Math.max(ts, end));
    end = Math.max(end, ts + dur);
  }
  return busy / 1e6;
}

const objectsIn = (cwd, folder) => readdirSync(join(cwd, folder)).filter((name) => name.endsWith('.o'));

function checkSame(cwd, first, second) {
  const read = (folder, name) => readFileSync(join(cwd, folder, name));
  const different = objectsIn(cwd, first).find((name) => !read(first, name).equals(read(second, name)));
  if (different !== undefined) throw new Error(`${different} differs between '${first}' and '${second}'`);
}

function outputOf(cwd, folder) {
  run(join(cwd, folder), 'cc', [...objectsIn(cwd, folder), '-o', 'program']);
  return run(cwd, join(cwd, folder, 'program'), []);
}

function measureOnce(files, moduleCount, size, isChecked) {
  const cwd = temporaryFolder({ ...files, 'memory.cjs': REPORT_MEMORY });
  const names = Object.keys(files);
  const rows = { 'one core': link(cwd, names, 1, 'one'), 'two cores': link(cwd, names, 2, 'two') };
  checkSame(cwd, 'one', 'two');
  const cached = () => link(cwd, names, 2, 'cached', '--cache-dir', 'cache');
  rows['empty cache'] = cached();
  writeFileSync(join(cwd, 'module0.ll'), programModule(0, moduleCount - 1, size / (moduleCount - 1), 1));
  rows['after an edit'] = cached();
  if (isChecked) {
    link(cwd, names, 2, 'cold');
    checkSame(cwd, 'cold', 'cached');
    run(cwd, process.execPath, [CLI, 'compile', '-O0', '--out-dir', 'plain', ...names]);
    if (outputOf(cwd, 'cached') !== outputOf(cwd, 'plain')) throw new Error('the program differs from its -O0 build');
  }
  return rows;
}

function main() {
  const { values } = parseArgs({ options: OPTIONS });
  if (values.help) return console.log(USAGE);
  const [moduleCount, size, runs] = [values.modules, values.size, values.runs].map(Number);
  if (![moduleCount - 1, size, runs].every((number) => Number.isInteger(number) && number > 0))
    throw new Error('give whole numbers above 0, and at least two modules');
  if (availableParallelism() < 2) throw new Error('this needs two cores');
  const files = programFiles(moduleCount, size);
  const megabytes = Object.values(files).reduce((sum, text) => sum + text.length, 0) / 1e6;
  console.log(`${moduleCount} modules, ${size.toLocaleString('en')} instructions, ${megabytes.toFixed(0)} MB of text`);
  const samples = Array.from({ length: runs }, (_, index) => measureOnce(files, moduleCount, size, index === 0));
  const median = (row, key) => samples.map((sample) => sample[row][key]).sort((a, b) => a - b)[runs >> 1];
  const table = Object.keys(samples[0]).map((row) => [
    row,
    {
      seconds: Number(median(row, 'seconds').toFixed(2)),
      'serial seconds': Number(median(row, 'serial').toFixed(2)),
      'peak MB': Math.round(median(row, 'megabytes')),
      'modules compiled': median(row, 'count'),
    },
  ]);
  console.table(Object.fromEntries(table));
  const [one, two, cold, edited] = Object.keys(samples[0]).map((row) => median(row, 'seconds'));
  const serial = median('one core', 'serial');
  const projected = (cores) => (one / (serial + (one - serial) / cores)).toFixed(1);
  console.log(`Two cores are ${(one / two).toFixed(2)} times as fast as one.`);
  console.log(`Serial steps take ${((100 * serial) / one).toFixed(1)}% of the one-core time.`);
  console.log(
    `The link after an edit takes ${((100 * edited) / Math.min(cold, two)).toFixed(1)}% of a cold one, and gives the same bytes.`,
  );
  console.log(`Amdahl's law projects at most ${projected(16)} times on 16 cores, and ${projected(64)} on 64.`);
}

try {
  main();
} catch (error) {
  console.error(`bench: error: ${error.message}`);
  process.exitCode = 1;
}
