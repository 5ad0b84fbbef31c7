import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { temporaryFolder } from '../test/support/index.js';
import { GENERATORS } from './generators.js';
import { measureLoading } from './loading.js';
import { measureProcesses } from './processes.js';
import { checkWritable, compared, readResults, timesOf, writeResults } from './results.js';
import { measureScheduler, schedulerSizes } from './scheduler.js';
import { countInstructions, measurePasses, measureStages } from './stages.js';

const USAGE = `Usage: npm run bench -- [options] [FILE.ll...]

Measures each stage and pass of the compiler, then the whole process beside LLVM's opt and llc.
Rates count the instructions of the input. Without files, it generates modules.
Without files or shapes, it also measures AIE2's scheduler.

  -O0, -O1, -O2   Measure this level; may be repeated (default -O0 -O2)
  --shape NAME    Generate only this shape: ${Object.keys(GENERATORS).join(', ')}
  --size N        Instructions in each generated module, and the most to schedule (default 100000)
  --time MS       Least time spent on each measurement (default 1000)
  --stages-only   Leave out the comparisons with LLVM
  --scheduler     Measure AIE2's scheduler, and no shape that is not named
  --save FILE     Write the times to FILE
  --compare FILE  Show the times beside those saved in FILE`;

const OPTIONS = {
  level: { type: 'string', short: 'O', multiple: true, default: ['0', '2'] },
  save: { type: 'string' },
  compare: { type: 'string' },
  shape: { type: 'string', multiple: true },
  size: { type: 'string', default: '100000' },
  time: { type: 'string', default: '1000' },
  'stages-only': { type: 'boolean' },
  scheduler: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
};

function positiveInteger(name, text) {
  if (!/^[1-9]\d*$/.test(text)) throw new Error(`--${name} needs a positive whole number, not '${text}'`);
  return Number(text);
}

function generate(shape, size) {
  if (!Object.hasOwn(GENERATORS, shape)) throw new Error(`there is no shape '${shape}'`);
  return { name: shape, path: join(temporaryFolder({ 'input.ll': GENERATORS[shape](size) }), 'input.ll') };
}

// npm runs scripts in the package's folder, and says where the user was.
const userPath = (name) => resolve(process.env.INIT_CWD ?? '.', name);

/** Returns what is to be saved of one input, and a function that prints a table and adds it to that. */
function startReport(name, instructions, baseline) {
  const saved = baseline?.get(name)?.instructions === instructions ? baseline.get(name) : undefined;
  if (baseline && !saved) console.log('The saved results have no module of this name and size.');
  const tables = {};
  const report = (title, table) => {
    console.log(title);
    console.table(compared(table, saved?.tables[title]));
    tables[title] = timesOf(table);
  };
  return [{ instructions, tables }, report];
}

/** Prints the tables of one module, and returns what is to be saved of them. */
async function measureModule({ name, path }, { levels, time, stagesOnly, baseline }) {
  const bytes = readFileSync(path);
  const instructions = countInstructions(bytes);
  console.log(`\n${name}: ${instructions.toLocaleString('en')} instructions, ${(bytes.length / 1e6).toFixed(1)} MB`);
  const [result, report] = startReport(name, instructions, baseline);
  for (const level of levels) {
    report(`Stages at -O${level}`, await measureStages(bytes, instructions, level, time));
    if (level !== '0') report(`Passes at -O${level}`, await measurePasses(bytes, instructions, level, time));
    if (!stagesOnly) report(`Whole process at -O${level}`, await measureProcesses(path, level, time));
  }
  if (!stagesOnly) report('Loading', await measureLoading(path, time));
  return result;
}

async function main() {
  const { values, positionals } = parseArgs({ options: OPTIONS, allowPositionals: true });
  if (values.help) return console.log(USAGE);
  const size = positiveInteger('size', values.size);
  const time = positiveInteger('time', values.time);
  const levels = new Set(values.level);
  for (const level of levels) if (!/^[012]$/.test(level)) throw new Error(`use -O0, -O1 or -O2, not -O${level}`);
  const baseline = values.compare === undefined ? undefined : readResults(userPath(values.compare));
  if (values.save !== undefined) checkWritable(userPath(values.save));
  const settings = { levels, time, stagesOnly: values['stages-only'], baseline };
  const files = positionals.map((name) => ({ name, path: userPath(name) }));
  const results = new Map();
  const shapes = values.shape ?? (values.scheduler ? [] : Object.keys(GENERATORS));
  for (const input of files.length > 0 ? files : shapes.map((shape) => generate(shape, size)))
    results.set(input.name, await measureModule(input, settings));
  const measuresScheduler = values.scheduler || (files.length === 0 && values.shape === undefined);
  for (const count of measuresScheduler ? schedulerSizes(size) : []) {
    const name = `AIE2 scheduler, ${count.toLocaleString('en')} operations`;
    const [result, report] = startReport(name, count, baseline);
    report(name, await measureScheduler(count, time));
    results.set(name, result);
  }
  if (values.save !== undefined) writeResults(userPath(values.save), results);
}

main().catch((error) => {
  console.error(`bench: error: ${error.message}`);
  process.exitCode = 1;
});
