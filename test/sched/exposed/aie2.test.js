/** The schedulers on AIE2's own timing. The bounds are what AMD's compiler reaches on such code. */
import { Memory, Reach } from '../../../build/mir/memory-facts.js';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { checkLoop, checkSchedule } from '../../../build/sched/exposed/checker.js';
import { FunctionBundler } from '../../../build/sched/exposed/function-bundler.js';
import { ModuloScheduler } from '../../../build/sched/exposed/modulo-scheduler.js';
import { Operations } from '../../../build/sched/exposed/operations.js';
import { Aie } from '../../../build/targets/aie2/opcodes.generated.js';
import { Reg } from '../../../build/targets/aie2/registers.js';
import { AIE2_MODEL } from '../../../build/targets/aie2/scheduling.js';

const [r, p, x, wl, wh] = [Reg.R0, Reg.P0, Reg.X0, Reg.Wl0, Reg.Wh0].map((first) => (index) => first + index);

/** Marks a row as an access to that object alone. Each touches other bytes of it. */
const within = (object, row) => Object.assign(row, { object });

function append(code, rows) {
  const first = code.count;
  for (const row of rows) {
    const operation = code.add(...row);
    if (row.object === undefined) continue;
    const access = { Reach: Reach.Own, Object: row.object, Base: row.object, Offset: operation, Size: 1, Stride: 64 };
    for (const [word, value] of Object.entries(access)) code.memory[operation * Memory.Width + Memory[word]] = value;
  }
  return { first, end: code.count };
}

/** The bundles of code whose parts each end in a call or a return. */
function bundleCount(...parts) {
  const code = new Operations();
  const shape = { endsInTransfer: true, successors: [], isExit: true, isFixed: false };
  const segments = parts.map((rows) => ({ ...append(code, rows), ...shape }));
  new FunctionBundler(AIE2_MODEL).run(code, segments, true);
  checkSchedule(AIE2_MODEL, code, segments);
  return segments.reduce((sum, { length }) => sum + length, 0);
}

function pipeline(rows) {
  const code = new Operations();
  const { first, end } = append(code, rows);
  const schedule = new ModuloScheduler(AIE2_MODEL).run(code, first, end);
  checkLoop(AIE2_MODEL, code, first, end, schedule);
  return [schedule.interval, schedule.stageCount];
}

test('a select sits in the delay slots of the return', () => {
  assert.is(bundleCount([[Aie.MOV, r(27), r(1)], [Aie.SEL_NEZ, r(0), r(2), r(3)], [Aie.RET]]), 6);
});

test('six words are copied between globals in 14 bundles', () => {
  const words = [0, 1, 2, 3, 4, 5].flatMap((word) => [
    within(1, [Aie.LDA_offset, r(word), p(0), 4 * word]),
    within(2, [Aie.ST_offset, r(word), p(1), 4 * word]),
  ]);
  assert.is(bundleCount([[Aie.MOVXM, p(0)], [Aie.MOVXM, p(1)], ...words, [Aie.RET]]), 14);
});

test('a prologue sits in the delay slots of a call, and an epilogue overlaps the return', () => {
  const before = [
    [Aie.PADDB_sp, 32],
    [Aie.ST_sp, Reg.Lr, -32],
    [Aie.ST_sp, r(16), -28],
    [Aie.MOV, r(16), r(1)],
  ];
  const after = [
    [Aie.MOV, r(0), r(16)],
    [Aie.LDA_sp, r(16), -28],
    [Aie.LDA_sp, Reg.Lr, -32],
    [Aie.PADDB_sp, -32],
  ];
  assert.is(bundleCount([...before, [Aie.JL]], [...after, [Aie.RET]]), 19);
});

test('a return waits for a part-word store, but not for a whole one', () => {
  const stores = (opcode, count) => [...Array(count).fill([opcode, r(0), p(0), 4]), [Aie.RET]];
  assert.equal([bundleCount(stores(Aie.ST_post, 6)), bundleCount(stores(Aie.ST_S8_post, 1))], [6, 7]);
});

test('an operation takes another slot only if its operands fit there', () => {
  const alternatives = (...row) => {
    const code = new Operations();
    return AIE2_MODEL.alternatives(code, code.add(...row));
  };
  assert.equal(alternatives(Aie.MOVX_i, r(0), 511), [Aie.MOV_i, Aie.MOVA_i, Aie.MOVX_i]);
  assert.equal(alternatives(Aie.MOVA_i, p(0), 512), [Aie.MOVA_i]);
  assert.equal(alternatives(Aie.ADD_i, r(0), r(1), 31), [Aie.ADD_i, Aie.ADD_NC]);
  assert.equal(alternatives(Aie.ADD_i, r(0), r(1), 32), [Aie.ADD_i]);
  assert.equal(alternatives(Aie.VLDA_offset, wl(0), p(0), 128), [Aie.VLDA_offset]);
  assert.equal(alternatives(Aie.MOVXM, r(0), 0), [Aie.MOVXM]);
});

test('a loop that adds one to each word starts an iteration in every cycle', () => {
  const rows = [
    [Aie.LDA_post, r(0), p(0), 4],
    [Aie.ADD_i, r(1), r(0), 1],
    [Aie.ST_post, r(1), p(1), 4],
  ];
  assert.equal(pipeline(rows), [9, 1]);
  assert.equal(pipeline([within(1, rows[0]), rows[1], within(2, rows[2])]), [1, 9]);
});

test('a reduction over two strided arrays is bound by its loads', () => {
  const loads = [0, 1].map((index) => [Aie.LDA_step, r(index), p(index), Reg.M0]);
  assert.equal(pipeline([...loads, [Aie.AND, r(2), r(0), r(1)], [Aie.OR, r(3), r(3), r(2)]]), [2, 5]);
});

const loadVector = (index, pointer) =>
  [wl, wh].map((half) => within(pointer + 1, [Aie.VLDA_post, half(index), p(pointer), 32]));
const storeVector = (index, pointer) =>
  [wl, wh].map((half) => within(pointer + 1, [Aie.VST_post, half(index), p(pointer), 32]));

test('vector loops are bound by their stores or their arithmetic', () => {
  const single = [...loadVector(0, 0), [Aie.VSUB_32, x(1), x(11), x(0)], ...storeVector(1, 1)];
  assert.is(pipeline(single)[0], 2);
  const five = [
    [Aie.VSUB_32, x(2), x(11), x(0)],
    [Aie.VSUB_32, x(3), x(11), x(1)],
    [Aie.VBAND, x(4), x(2), x(1)],
    [Aie.VBAND, x(5), x(3), x(0)],
    [Aie.VBOR, x(6), x(4), x(5)],
  ];
  assert.equal(pipeline([...loadVector(0, 0), ...loadVector(1, 1), ...five, ...storeVector(6, 2)]), [5, 4]);
});

test.run();
