/** The time of a whole compile as a user meets it, start-up included, beside LLVM's where that is installed. */
import { join } from 'node:path';
import { Bench } from 'tinybench';
import { findTool, runOk, stoaOk, temporaryFolder } from '../test/support/index.js';

export async function measureProcesses(path, level, time) {
  const folder = temporaryFolder();
  const [bitcode, output] = ['out.bc', 'out.o'].map((name) => join(folder, name));
  const flag = `-O${level}`;
  const bench = new Bench({ time, iterations: 3, warmupTime: 0, warmupIterations: 1, throws: true });
  const add = (name, command) => bench.add(name, command, { async: true });
  add(`stoa compile ${flag}`, () => stoaOk(['compile', flag, path, '-o', output]));
  add(`stoa compile ${flag} -j 1`, () => stoaOk(['compile', flag, '-j', '1', path, '-o', output]));
  const [opt, llc] = ['opt', 'llc'].map((name) => findTool(name));
  const hasLlvm = opt !== undefined && llc !== undefined;
  const generate = (input) => runOk(llc, [flag, '-filetype=obj', '-relocation-model=pic', input, '-o', output]);
  if (!hasLlvm) console.log('LLVM 22 is not installed, so there is no comparison with it.');
  else if (level === '0') add('llc -O0', () => generate(path));
  else add(`opt ${flag}, llc ${flag}`, () => runOk(opt, [flag, path, '-o', bitcode]).then(() => generate(bitcode)));
  const tasks = await bench.run();
  const rows = tasks.map(({ name, result: { latency } }) => {
    const row = { ms: Math.round(latency.p50), '± %': Math.round(latency.rme) };
    if (hasLlvm) row['speed over LLVM'] = Number((tasks.at(-1).result.latency.p50 / latency.p50).toFixed(2));
    return [name, row];
  });
  return Object.fromEntries(rows);
}
