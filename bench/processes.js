/** The time of a whole compile as a user meets it, start-up included, beside LLVM's where that is installed. */
import { join } from 'node:path';
import { Bench } from 'tinybench';
import { findTool, runOk, stoaOk, temporaryFolder } from '../test/support/index.js';

export async function measureProcesses(path, time) {
  const output = join(temporaryFolder(), 'out.o');
  const bench = new Bench({ time, iterations: 3, warmupTime: 0, warmupIterations: 1, throws: true });
  const add = (name, command) => bench.add(name, command, { async: true });
  add('stoa compile -O0', () => stoaOk(['compile', '-O0', path, '-o', output]));
  add('stoa compile -O0 -j 1', () => stoaOk(['compile', '-O0', '-j', '1', path, '-o', output]));
  const llc = findTool('llc');
  if (llc === undefined) console.log('LLVM 22 is not installed, so there is no comparison with it.');
  else add('llc -O0', () => runOk(llc, ['-O0', '-filetype=obj', '-relocation-model=pic', path, '-o', output]));
  const tasks = await bench.run();
  const rows = tasks.map(({ name, result: { latency } }) => {
    const row = { ms: Math.round(latency.p50), '± %': Math.round(latency.rme) };
    if (llc !== undefined) row['speed over llc'] = Number((tasks.at(-1).result.latency.p50 / latency.p50).toFixed(2));
    return [name, row];
  });
  return Object.fromEntries(rows);
}
