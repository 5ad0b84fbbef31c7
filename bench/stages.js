/** The speed of each stage, on one thread of a process that has warmed up. */
import { Bench } from 'tinybench';
import { openInput } from '../build/driver/input-formats.js';
import { Pipeline, Workspace } from '../build/driver/pipeline.js';
import { STAGE_NAMES, Stage, StageTimer } from '../build/driver/timer.js';
import { Body } from '../build/ir/body.js';
import { isInstructionOp } from '../build/ir/opcodes.js';
import { SymbolFlag, SymbolKind } from '../build/ir/symbols.js';
import { verifyModule } from '../build/ir/verifier/index.js';
import { writeObject } from '../build/object/write-object.js';

const OPTIONS = { functionSections: false, dataSections: false, timePasses: true, backtraces: true };

const whole = (bytes) => ({ bytes, waitFor: () => bytes.length });

export function countInstructions(bytes) {
  const { module } = openInput(whole(bytes), OPTIONS, true);
  const { symbols } = module;
  const body = new Body();
  let count = 0;
  for (let symbol = 1; symbol < symbols.count; symbol++) {
    if (symbols.kind[symbol] !== SymbolKind.Function || !symbols.has(symbol, SymbolFlag.Defined)) continue;
    module.loadBody(symbol, body);
    count += body.op.subarray(1, body.valueCount).filter(isInstructionOp).length;
  }
  return count;
}

/** A table with a row for each stage: its median time, and the rate at which that gets through the instructions. */
export async function measureStages(bytes, instructionCount, time) {
  const totals = new Float64Array(Stage.Count);
  const workspace = new Workspace(OPTIONS, new StageTimer(totals));
  const samples = [];
  const bench = new Bench({ time, iterations: 3, warmupTime: time / 2, warmupIterations: 2, throws: true });
  bench.add('compile', () => compile(bytes, workspace), {
    async: false,
    beforeEach: () => void totals.fill(0),
    afterEach: (mode) => void (mode === 'run' && samples.push(totals.slice())),
  });
  const [task] = await bench.run();
  const times = STAGE_NAMES.map((name, stage) => [name, median(samples.map((sample) => sample[stage]))]);
  const rows = [...times.filter(([, ms]) => ms > 0), ['total', task.result.latency.p50]].map(([name, ms]) => [
    name,
    { ms: Number(ms.toFixed(2)), 'million instructions/s': Number((instructionCount / ms / 1000).toPrecision(3)) },
  ]);
  return Object.fromEntries(rows);
}

function compile(bytes, workspace) {
  const { timer } = workspace;
  timer.enter(Stage.ParseModule);
  const { module } = openInput(whole(bytes), OPTIONS, false);
  timer.enter(Stage.VerifyModule);
  verifyModule(module);
  const pipeline = new Pipeline(module, workspace);
  const result = pipeline.compileRange(0, module.symbols.declaredCount);
  if ('message' in result) throw new Error(result.message);
  writeObject(module, pipeline.target.objectFormat, [result], OPTIONS);
  timer.pause();
}

function median(numbers) {
  return numbers.toSorted((left, right) => left - right)[numbers.length >> 1];
}
