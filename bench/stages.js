/** The speed of each stage, on one thread of a process that has warmed up. */
import { Bench } from 'tinybench';
import { openInput } from '../build/driver/input-formats.js';
import { Optimizer, reserveMemory } from '../build/driver/optimizer.js';
import { Pipeline, Workspace } from '../build/driver/pipeline.js';
import { STAGE_NAMES, Stage, StageTimer } from '../build/driver/timer.js';
import { Body } from '../build/ir/body.js';
import { isInstructionOp } from '../build/ir/opcodes.js';
import { SymbolFlag, SymbolKind } from '../build/ir/symbols.js';
import { verifyModule } from '../build/ir/verifier/index.js';
import { writeObject } from '../build/object/write-object.js';
import { Measure, PASS_NAMES } from '../build/passes/manager.js';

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

/** A table with a row for each stage: its median time, and the rate at which that gets through the input. */
export async function measureStages(bytes, instructionCount, level, time) {
  const { stages, total } = await sample(bytes, level === '0' ? undefined : { level }, time);
  return tabulate([...stages, ['total', total]], instructionCount);
}

/** Likewise for each pass, and for the scheduler. Timing passes slows the rest, so these have compiles of their own. */
export async function measurePasses(bytes, instructionCount, level, time) {
  const measures = new Float64Array(PASS_NAMES.length * Measure.Count);
  const { stages, passes } = await sample(bytes, { level, schedules: true }, time, measures);
  return tabulate([...passes, ['schedule (--enable-misched)', stages[Stage.Schedule][1]]], instructionCount);
}

async function sample(bytes, optimizer, time, measures) {
  const totals = new Float64Array(Stage.Count);
  const workspace = new Workspace({ ...OPTIONS, optimizer }, new StageTimer(totals), measures);
  const samples = [];
  const bench = new Bench({ time, iterations: 3, warmupTime: time / 2, warmupIterations: 2, throws: true });
  bench.add('compile', () => compile(bytes, workspace), {
    async: false,
    beforeEach() {
      totals.fill(0);
      measures?.fill(0);
    },
    afterEach: (mode) => void (mode === 'run' && samples.push({ totals: totals.slice(), measures: measures?.slice() })),
  });
  const [task] = await bench.run();
  const passTime = (pass) =>
    median(samples.map(({ measures }) => measures[pass * Measure.Count + Measure.Milliseconds]));
  return {
    stages: STAGE_NAMES.map((name, stage) => [name, median(samples.map(({ totals }) => totals[stage]))]),
    passes: measures && PASS_NAMES.map((name, pass) => [name, passTime(pass)]),
    total: task.result.latency.p50,
  };
}

function tabulate(times, instructionCount) {
  const row = (ms) => ({
    ms: Number(ms.toPrecision(4)),
    'million instructions/s': Number((instructionCount / ms / 1000).toPrecision(3)),
  });
  return Object.fromEntries(times.filter(([, ms]) => ms > 0).map(([name, ms]) => [name, row(ms)]));
}

function compile(bytes, workspace) {
  const { timer, options } = workspace;
  timer.enter(Stage.ParseModule);
  const { module } = openInput(whole(bytes), options, false);
  timer.enter(Stage.VerifyModule);
  verifyModule(module);
  const pipeline = new Pipeline(module, workspace, options.optimizer && optimize(module, workspace));
  const fragment = succeeded(pipeline.compileRange(0, module.symbols.declaredCount));
  writeObject(module, pipeline.target.objectFormat, [fragment], options);
  timer.pause();
}

/** Runs all rounds but the last, which goes with the making of code. */
function optimize(module, workspace) {
  const optimizer = new Optimizer(module, reserveMemory(module, false), workspace);
  for (let round = 0; round < optimizer.storedRoundCount; round++) {
    const functions = optimizer.plan(round);
    succeeded(optimizer.optimizeRange(round, functions, 0, functions.length));
    optimizer.conclude(functions);
  }
  optimizer.plan(optimizer.storedRoundCount);
  return optimizer;
}

function succeeded(result) {
  if ('message' in result) throw new Error(result.message);
  return result;
}

function median(numbers) {
  return numbers.toSorted((left, right) => left - right)[numbers.length >> 1];
}
