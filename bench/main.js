import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { temporaryFolder } from '../test/support/index.js';
import { GENERATORS } from './generators.js';
import { measureLoading } from './loading.js';
import { measureProcesses } from './processes.js';
import { countInstructions, measureStages } from './stages.js';

const USAGE = `Usage: npm run bench -- [options] [FILE.ll...]

Measures each stage of the compiler, then the whole process beside LLVM's llc.
Without files, it generates modules.

  --shape NAME   Generate only this shape: ${Object.keys(GENERATORS).join(', ')}
  --size N       Instructions in each generated module (default 100000)
  --time MS      Least time spent on each measurement (default 1000)
  --stages-only  Leave out the comparisons with LLVM`;

const OPTIONS = {
  shape: { type: 'string', multiple: true, default: Object.keys(GENERATORS) },
  size: { type: 'string', default: '100000' },
  time: { type: 'string', default: '1000' },
  'stages-only': { type: 'boolean' },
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

async function main() {
  const { values, positionals } = parseArgs({ options: OPTIONS, allowPositionals: true });
  if (values.help) return console.log(USAGE);
  const size = positiveInteger('size', values.size);
  const time = positiveInteger('time', values.time);
  // npm runs scripts in the package's folder, and says where the user was.
  const files = positionals.map((name) => ({ name, path: resolve(process.env.INIT_CWD ?? '.', name) }));
  for (const { name, path } of files.length > 0 ? files : values.shape.map((shape) => generate(shape, size))) {
    const bytes = readFileSync(path);
    const count = countInstructions(bytes);
    console.log(`\n${name}: ${count.toLocaleString('en')} instructions, ${(bytes.length / 1e6).toFixed(1)} MB`);
    console.table(await measureStages(bytes, count, time));
    if (values['stages-only']) continue;
    console.table(await measureLoading(path, time));
    console.table(await measureProcesses(path, time));
  }
}

main().catch((error) => {
  console.error(`bench: error: ${error.message}`);
  process.exitCode = 1;
});
