/** Seeded functions and loops, scheduled and then run without interlocks against their sequential meaning. */
import { Reach, UNKNOWN_STRIDE } from '../../../build/mir/memory-facts.js';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { checkLoop, checkSchedule } from '../../../build/sched/exposed/checker.js';
import { FunctionBundler } from '../../../build/sched/exposed/function-bundler.js';
import { ModuloScheduler, expandLoop } from '../../../build/sched/exposed/modulo-scheduler.js';
import { Operations } from '../../../build/sched/exposed/operations.js';
import { LINK, TOY_MODEL, Toy, appendSegment, asScheduled, inSequence, interpret } from './toy-machine.js';

const SEEDS = Number(process.env.SEEDS ?? 120);

/** Registers that keep the address of an object, and one that walks through a fourth. */
const [GLOBAL, OWN, HIDDEN, WALKER] = [16, 17, 18, 19];
const INITIAL = { [GLOBAL]: 0, [OWN]: 8, [HIDDEN]: 16, [WALKER]: 128 };

const bundler = new FunctionBundler(TOY_MODEL);
const pipeliner = new ModuloScheduler(TOY_MODEL);

function randomNumbers(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (limit) => ((state = (Math.imul(state, 1103515245) + 12345) | 0) >>> 8) % limit;
}

function randomAccess(below) {
  const [pointer, reaches] = [
    [GLOBAL, [Reach.Global, Reach.Global, Reach.Outside, Reach.Anything, Reach.Volatile]],
    [OWN, [Reach.Own, Reach.Own, Reach.Anything]],
    [HIDDEN, [Reach.Hidden]],
  ][below(3)];
  const offset = below(4);
  const place = below(3) === 0 ? {} : { Base: pointer, Offset: offset, Size: 1 };
  return [pointer, offset, { Reach: reaches[below(reaches.length)], Object: offset >> 1, ...place }];
}

const ARITHMETIC = [Toy.Add, Toy.Add, Toy.Multiply, Toy.Move, Toy.Mix, Toy.Flip, Toy.SetA, Toy.ClearC];
const ACCESSES = [Toy.Load, Toy.Load, Toy.Store, Toy.Store, Toy.Merge];

function randomRows(below, count) {
  const registerCount = 2 + below(15);
  return Array.from({ length: count }, () => {
    const [target, left, right] = [0, 0, 0].map(() => below(registerCount));
    if (below(60) === 0) return [Toy.Fence];
    if (below(3) > 0) return [ARITHMETIC[below(ARITHMETIC.length)], target, left, right, below(100)];
    const [pointer, offset, access] = randomAccess(below);
    return [ACCESSES[below(ACCESSES.length)], target, pointer, right, offset, access];
  });
}

/** It also walks through an array, up or down. */
function randomBody(below, count) {
  const stride = [1, 2, -1, -3][below(4)];
  const Stride = below(6) === 0 ? UNKNOWN_STRIDE : stride;
  const access = (Offset) => ({ Reach: Reach.Own, Object: 9, Base: WALKER, Offset, Size: 1, Stride });
  const rows = randomRows(below, count);
  for (let left = below(4); left > 0; left--) {
    const offset = below(9) - 4;
    const row = [below(2) ? Toy.Load : Toy.Store, below(16), WALKER, below(16), offset, access(offset)];
    rows.splice(below(rows.length + 1), 0, row);
  }
  return [...rows, [below(2) ? Toy.LoadStep : Toy.StoreStep, below(16), WALKER, below(16), stride, access(0)]];
}

/** After an exit the path goes on at the entry, which stands for any other code. */
function randomFunction(below, isLarge) {
  const code = new Operations();
  const count = 1 + below(8);
  const segments = Array.from({ length: count }, (_, index) => {
    const rows = randomRows(below, isLarge && index === 0 ? 600 : below([2, 5, 25][below(3)]));
    const kind = index === count - 1 ? 0 : below(8);
    if (kind < 2) return appendSegment(code, [...rows, [kind ? Toy.Call : Toy.Return, LINK, LINK]], { isExit: true });
    if (kind < 5) return appendSegment(code, rows, { successors: kind === 2 ? [index, index + 1] : [index + 1] });
    return appendSegment(code, [...rows, [Toy.Branch, 0, below(4)]], { successors: [below(count), index + 1] });
  });
  return { code, segments };
}

function randomPath(below, segments) {
  const path = [segments[0]];
  for (let size = 0; path.length < 24 && size < 400; size += path.at(-1).end - path.at(-1).first) {
    const { successors } = path.at(-1);
    path.push(segments[successors[below(2) % successors.length] ?? 0]);
  }
  return path;
}

const meaning = (code, issues) => JSON.stringify(interpret(code, issues, INITIAL));

function passes(action) {
  try {
    return action() !== false;
  } catch (error) {
    if (!/is wrong|no bundles|port taken/.test(error.message)) throw error;
    return false;
  }
}

test('random functions keep their meaning', () => {
  for (let seed = 0; seed < SEEDS; seed++) {
    const below = randomNumbers(seed);
    const { code, segments } = randomFunction(below, seed % 40 === 1);
    const path = randomPath(below, segments);
    const expected = meaning(code, inSequence(path));
    bundler.run(code, segments, seed % 4 !== 0);
    checkSchedule(TOY_MODEL, code, segments);
    assert.ok(meaning(code, asScheduled(code, path)) === expected, `seed ${seed}`);
  }
});

test('the checker fails whenever taking a nop out changes what a function does', () => {
  let harmful = 0;
  for (let seed = 0; seed < SEEDS; seed++) {
    const below = randomNumbers(seed);
    const { code, segments } = randomFunction(below, false);
    const path = randomPath(below, segments);
    const expected = meaning(code, inSequence(path));
    bundler.run(code, segments, seed % 2 === 0);
    for (const segment of segments) {
      const cycles = code.cycle.subarray(segment.first, segment.end);
      const original = cycles.slice();
      const end = segment.endsInTransfer ? cycles.at(-1) : segment.length;
      const nops = Array.from({ length: end }, (_, cycle) => cycle).filter((cycle) => !cycles.includes(cycle));
      if (nops.length === 0) continue;
      const nop = nops[below(nops.length)];
      cycles.set(original.map((cycle) => cycle - +(cycle > nop)));
      segment.length--;
      if (!passes(() => meaning(code, asScheduled(code, path)) === expected)) {
        harmful++;
        assert.not.ok(
          passes(() => checkSchedule(TOY_MODEL, code, segments)),
          `seed ${seed}`,
        );
      }
      cycles.set(original);
      segment.length++;
    }
  }
  assert.ok(harmful >= 20, `only ${harmful} nops were needed`);
});

test('random loops keep their meaning for any number of iterations', () => {
  let overlapped = 0;
  for (let seed = 0; seed < SEEDS; seed++) {
    const below = randomNumbers(seed);
    const code = new Operations();
    const before = appendSegment(code, randomRows(below, below(6)), { successors: [1] });
    const body = appendSegment(code, randomBody(below, seed % 40 === 1 ? 100 : below(12)));
    const after = appendSegment(code, randomRows(below, below(4)), { successors: [5] });
    const latch = appendSegment(code, [[Toy.Branch, 0, 1]], { successors: [0], isExit: below(2) === 0 });
    const maxStages = below(4) === 0 ? 1 + below(3) : Infinity;
    const schedule = pipeliner.run(code, body.first, body.end, maxStages);
    assert.ok(schedule.stageCount <= maxStages);
    checkLoop(TOY_MODEL, code, body.first, body.end, schedule);
    const [prologue, kernel, epilogue] = expandLoop(code, body.first, body.end, schedule);
    [prologue.successors, kernel.successors, epilogue.successors] = [[2], [2, 3], [4]];
    const segments = [before, prologue, kernel, epilogue, after, latch];
    bundler.run(code, segments, true);
    checkSchedule(TOY_MODEL, code, segments);
    for (const extra of [0, 1, 4]) {
      const plain = [before, ...Array(schedule.stageCount + extra).fill(body), after, latch];
      const pipelined = [before, prologue, ...Array(1 + extra).fill(kernel), epilogue, after, latch];
      const expected = meaning(code, inSequence([...plain, before]));
      assert.ok(meaning(code, asScheduled(code, [...pipelined, before])) === expected, `seed ${seed}`);
    }
    overlapped += +(schedule.stageCount > 1);
  }
  assert.ok(overlapped > SEEDS / 10, `only ${overlapped} loops have several stages`);
});

test.run();
