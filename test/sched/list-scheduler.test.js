import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Registers } from '../../build/mir/registers.js';
import { ScheduleChecker } from '../../build/sched/checker.js';
import { ListScheduler } from '../../build/sched/list-scheduler.js';
import { FIRST_REGISTER, TOY_MODEL, Toy, orderOf, simulate, toyFunction } from './toy-target.js';

const r = (index) => FIRST_REGISTER + index;
const v = (index) => Registers.FirstVirtual + index;

function schedule(mir, keepsMemoryOrder = false) {
  const checker = new ScheduleChecker(mir, TOY_MODEL, keepsMemoryOrder);
  new ListScheduler(mir, TOY_MODEL).run(keepsMemoryOrder);
  checker.check();
}

function randomBlocks(opcodes, register, seed) {
  const operand = fc.nat(11).map(register);
  const opcode = fc.nat(opcodes.length * 20).map((pick) => (pick === 0 ? Toy.Call : opcodes[pick % opcodes.length]));
  const row = fc.tuple(opcode, operand, operand, operand, fc.nat(12)).map(([opcode, r0, r1, r2, slot]) => {
    const hasResult = [Toy.Add, Toy.Multiply, Toy.Load, Toy.Select].includes(opcode);
    return [opcode, hasResult ? r0 : 0, r1, r2, opcode === Toy.Load || opcode === Toy.Store ? slot : 0];
  });
  return fc.sample(fc.array(row, { minLength: 1, maxLength: 200, size: 'max' }), { seed, numRuns: 60 });
}

test('random blocks with flags and fixed registers keep their meaning', () => {
  let reordered = 0;
  const opcodes = [Toy.Add, Toy.Multiply, Toy.Load, Toy.Store, Toy.Compare, Toy.Compare, Toy.Select];
  randomBlocks(opcodes, v, 2).forEach((rows, index) => {
    const withCopies = rows.flatMap((row, place) =>
      place % 9 === 8 ? [[Toy.Add, r(0), row[2]], row, [Toy.Accumulate, 0, row[3]], [Toy.Add, row[2], r(0)]] : [row],
    );
    const mir = toyFunction(withCopies, 12);
    const meaning = ({ registers, ...rest }) => ({ registers: registers.slice(v(0)), ...rest });
    const expected = meaning(simulate(mir));
    schedule(mir, index % 4 === 0);
    assert.equal(meaning(simulate(mir)), expected);
    reordered += +orderOf(mir).some((instruction, place) => instruction !== place + 1);
  });
  assert.ok(reordered > 30);
});

test('a load passes a store to another slot, unless accesses keep their order', () => {
  const position = (slot, keepsMemoryOrder) => {
    const rows = [
      [Toy.Multiply, v(0)],
      [Toy.Store, 0, v(0), 0, 1],
      [Toy.Load, v(1), 0, 0, slot],
    ];
    const mir = toyFunction(rows, 2);
    schedule(mir, keepsMemoryOrder);
    return orderOf(mir).at(-1) === 3 ? 'after' : 'before';
  };
  assert.equal([position(2), position(1), position(0), position(2, true)], ['before', 'after', 'after', 'after']);
});

test('loads go early, but only while registers last', () => {
  const rows = Array.from({ length: 30 }, (_, index) => [
    [Toy.Load, v(2 * index + 1), 0, 0, 1],
    [Toy.Multiply, v(2 * index + 2), v(2 * index), v(2 * index + 1)],
  ]).flat();
  const mir = toyFunction(rows, 61);
  schedule(mir);
  let live = 1;
  const peak = Math.max(...orderOf(mir).map((at) => (live += mir.opcode[at] === Toy.Load ? 1 : -1)));
  assert.ok(peak > 2 && peak <= 8, `${peak} values are live`);
});

test('the checker refuses a wrong order', () => {
  for (const [message, ...rows] of [
    [/source 1/, [Toy.Add, v(0)], [Toy.Add, v(1), v(0)]],
    [/the flags/, [Toy.Compare], [Toy.Select, v(0)]],
    [/an implicit source/, [Toy.Add, r(0)], [Toy.Accumulate]],
    [/the stores before/, [Toy.Load, v(0)], [Toy.Store, 0, 0, 0, 1]],
    [/the last barrier/, [Toy.Call], [Toy.Add, v(0)]],
  ]) {
    const mir = toyFunction(rows, 2);
    const checker = new ScheduleChecker(mir, TOY_MODEL, false);
    mir.firstInstruction[1] = 2;
    mir.next.set([0, 1], 1);
    assert.throws(() => checker.check(), message);
  }
});

test.run();
