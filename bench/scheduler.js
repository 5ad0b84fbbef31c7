/** The speed of AIE2's bundler on allocated code, as one segment and as many short ones. */
import { Bench } from 'tinybench';
import { Memory, Reach } from '../build/mir/memory-facts.js';
import { FunctionBundler } from '../build/sched/exposed/function-bundler.js';
import { Operations } from '../build/sched/exposed/operations.js';
import { Aie } from '../build/targets/aie2/opcodes.generated.js';
import { Reg } from '../build/targets/aie2/registers.js';
import { AIE2_MODEL } from '../build/targets/aie2/scheduling.js';

const SHORT_SEGMENT = 10;

/** About `largest`, a tenth and a hundredth of it, in whole segments. */
export const schedulerSizes = (largest) =>
  new Set([100, 10, 1].map((divisor) => Math.ceil(largest / divisor / SHORT_SEGMENT) * SHORT_SEGMENT));

/** A seeded mix of scalar, vector and memory operations. */
function generate(count, segmentSize) {
  let state = 1;
  const below = (limit) => ((state = (Math.imul(state, 1103515245) + 12345) | 0) >>> 8) % limit;
  const [r, p, x, w] = [
    [Reg.R0, 32],
    [Reg.P0, 8],
    [Reg.X0, 12],
    [Reg.Wl0, 12],
  ].map(
    ([first, size]) =>
      () =>
        first + below(size),
  );
  const code = new Operations();
  const access = (opcode, value, size) => {
    const offset = size * below(4);
    const row = code.add(opcode, value, p(), offset) * Memory.Width;
    code.memory[row + Memory.Reach] = below(2) === 0 ? Reach.Outside : Reach.Own;
    code.memory[row + Memory.Object] = below(4);
    code.memory[row + Memory.Base] = 1 + below(8);
    code.memory[row + Memory.Offset] = offset;
    code.memory[row + Memory.Size] = size;
  };
  const makers = [
    () => code.add(Aie.ADD, r(), r(), r()),
    () => code.add(Aie.XOR, r(), r(), r()),
    () => code.add(Aie.MUL, r(), r(), r()),
    () => code.add(Aie.ADD_i, r(), r(), below(64)),
    () => code.add(Aie.MOV_i, r(), below(500)),
    () => code.add(Aie.MOV, r(), r()),
    () => code.add(Aie.PADDB_i, p(), 32),
    () => code.add(Aie.VADD_32, x(), x(), x()),
    () => access(Aie.LDA_offset, r(), 4),
    () => access(Aie.ST_offset, r(), 4),
    () => access(Aie.VLDA_offset, w(), 32),
    () => access(Aie.VST_offset, w(), 32),
  ];
  const segments = Array.from({ length: count / segmentSize }, (_, index) => {
    const first = code.count;
    for (let left = segmentSize - 1; left > 0; left--) makers[below(makers.length)]();
    const isExit = code.count === count;
    if (isExit) code.add(Aie.RET);
    else code.add(Aie.JNZ, r());
    const successors = isExit ? [] : [index + 1, Math.max(0, index - below(4))];
    return { first, end: code.count, endsInTransfer: true, successors, isExit, isFixed: false, length: 0 };
  });
  return { code, segments };
}

export async function measureScheduler(count, time) {
  const bundler = new FunctionBundler(AIE2_MODEL);
  const bench = new Bench({ time, iterations: 5, warmupTime: time / 2, warmupIterations: 2, throws: true });
  for (const [name, segmentSize] of [
    ['one segment', count],
    [`segments of ${SHORT_SEGMENT}`, SHORT_SEGMENT],
  ]) {
    const { code, segments } = generate(count, segmentSize);
    bench.add(name, () => bundler.run(code, segments, true), { async: false });
  }
  const row = (ms) => ({
    ms: Number(ms.toPrecision(4)),
    'million operations/s': Number((count / ms / 1000).toPrecision(3)),
  });
  return Object.fromEntries((await bench.run()).map(({ name, result }) => [name, row(result.latency.p50)]));
}
