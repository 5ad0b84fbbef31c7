/** The time to load and validate all of a module from `.stoa`, beside LLVM's from bitcode. Start-up is left out of both. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Bench } from 'tinybench';
import { readFlat } from '../build/formats/flat/reader.js';
import { Body } from '../build/ir/body.js';
import { SymbolFlag, SymbolKind } from '../build/ir/symbols.js';
import { BodyVerifier, verifyModule } from '../build/ir/verifier/index.js';
import { findTool, runOk, stoaOk, temporaryFolder } from '../test/support/index.js';

function load(bytes, body, verifier) {
  const { module } = readFlat(bytes);
  const { symbols } = module;
  if (verifier) verifyModule(module);
  for (let symbol = 1; symbol < symbols.count; symbol++) {
    if (symbols.kind[symbol] !== SymbolKind.Function || !symbols.has(symbol, SymbolFlag.Defined)) continue;
    module.loadBody(symbol, body);
    verifier?.verify(body);
  }
}

export async function measureLoading(path, time) {
  const folder = temporaryFolder({ 'empty.ll': '' });
  const [flat, bitcode, empty] = ['in.stoa', 'in.bc', 'empty.ll'].map((name) => join(folder, name));
  await stoaOk(['as', path, '-o', flat]);
  const bytes = new Uint8Array(readFileSync(flat));
  const body = new Body();
  const bench = new Bench({ time, iterations: 5, warmupTime: time, warmupIterations: 2, throws: true });
  bench.add('load .stoa', () => load(bytes, body), { async: false });
  bench.add('load .stoa and verify the IR', () => load(bytes, body, new BodyVerifier()), { async: false });
  const opt = findTool('opt');
  if (opt !== undefined) {
    await runOk(opt, [path, '-o', bitcode]);
    bench.add('opt -disable-output', () => runOk(opt, ['-disable-output', bitcode]), { async: true });
    bench.add('start-up', () => runOk(opt, ['-disable-output', empty]), { async: true });
  }
  const times = (await bench.run()).map(({ name, result }) => [name, result.latency.p50]);
  // For a small module, start-up varies by more than loading takes.
  if (opt !== undefined) times[2][1] = Math.max(0, times[2][1] - times.pop()[1]);
  const row = (ms) => ({
    ms: Number(ms.toFixed(1)),
    ...(opt && { 'speed over opt': Number((times[2][1] / ms).toFixed(1)) }),
  });
  return Object.fromEntries(times.map(([name, ms]) => [name, row(ms)]));
}
