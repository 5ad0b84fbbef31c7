/** Schedules of the toy machine, with their cycles written out. Bundles count from 0. */
import { Reach, UNKNOWN_STRIDE } from '../../../build/mir/memory-facts.js';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { checkLoop, checkSchedule } from '../../../build/sched/exposed/checker.js';
import { FunctionBundler } from '../../../build/sched/exposed/function-bundler.js';
import { ModuloScheduler, expandLoop } from '../../../build/sched/exposed/modulo-scheduler.js';
import { LINK, TOY_MODEL, Toy, asScheduled, cyclesOf, interpret, toyFunction } from './toy-machine.js';

const EXIT = { isExit: true };
const to = (...successors) => ({ successors });

/** For each segment, the cycles of its operations and then its length. */
function bundle(parts, reorders = true) {
  const { code, segments } = toyFunction(parts);
  new FunctionBundler(TOY_MODEL).run(code, segments, reorders);
  checkSchedule(TOY_MODEL, code, segments);
  return segments.map((segment) => [...cyclesOf(code, segment), segment.length]);
}

const cyclesFor = (...rows) => bundle([[rows]])[0].slice(0, -1);

/** The inverse of `bundle`: gives a function those cycles and lengths, and checks it. */
function check(parts, ...schedules) {
  const { code, segments } = toyFunction(parts);
  segments.forEach((segment, index) => {
    code.cycle.set(schedules[index].slice(0, -1), segment.first);
    segment.length = schedules[index].at(-1);
  });
  checkSchedule(TOY_MODEL, code, segments);
  return { code, segments };
}

// prettier-ignore
const OVERTAKING = [
  [Toy.Move, 1, 12],
  [Toy.Multiply, 12, 12, 12],
  [Toy.Add, 2, 12, 0],
  [Toy.Load, 12, 4],
  [Toy.Multiply, 3, 12, 12],
];

test('one register holds three values while a load to it is under way', () => {
  // Counting from 1: the load in cycle 1, the first multiply in 4, the move in 5, the add in 7, the last multiply in 9.
  const { code, segments } = check([[OVERTAKING]], [4, 3, 6, 0, 8, 9]);
  const { registers, memory } = interpret(code, asScheduled(code, segments), { 0: 0, 4: 0, 12: 7 });
  assert.equal([registers[1], registers[2], registers[3], memory[0]], [7, 49, 25, 5]);
  assert.throws(
    () => check([[OVERTAKING]], [6, 3, 6, 0, 8, 9]),
    /1 .* reads unit 12 after operation 2 has overwritten/,
  );
  assert.throws(() => check([[OVERTAKING]], [4, 3, 5, 0, 8, 9]), /3 .* reads unit 12 before operation 2 has written/);
  assert.throws(() => check([[OVERTAKING]], [4, 3, 6, 0, 7, 9]), /5 .* reads unit 12 before operation 4 has written/);
});

test('a slow write issues before an earlier read and an earlier write of its register', () => {
  assert.equal(cyclesFor(...OVERTAKING), [0, 0, 3, 0, 8]);
});

test('a bypass saves a cycle after a write, and costs one after a read', () => {
  assert.equal(cyclesFor([Toy.Flip, 1, 0], [Toy.Flip, 2, 1], [Toy.Add, 3, 2, 2]), [0, 1, 3]);
  assert.equal(cyclesFor([Toy.Load, 1, 0], [Toy.Mix, 3, 2, 1], [Toy.Flip, 2, 4]), [0, 6, 7]);
});

test('a load passes a store only if they cannot overlap', () => {
  const passes = (stored, loaded) =>
    cyclesFor([Toy.Multiply, 1], [Toy.Store, 0, 2, 1, 0, stored], [Toy.Load, 3, 4, 0, 0, loaded]).at(-1) === 0;
  const word = (Offset) => ({ Base: 1, Offset, Size: 4 });
  const object = (reach, number = 1) => ({ Reach: reach, Object: number });
  assert.equal(
    [-4, -3, 3, 4].map((offset) => passes(word(0), word(offset))),
    [true, false, false, true],
  );
  const others = [Reach.Anything, Reach.Volatile, Reach.Outside, Reach.Global, Reach.Own, Reach.Hidden];
  const passed = (stored) => others.map((reach) => +passes(stored, object(reach))).join('');
  assert.equal(
    others.map((reach) => passed(object(reach))),
    ['000001', '000001', '000011', '000011', '001101', '111110'],
  );
  assert.equal(
    others.slice(3).map((reach) => passed(object(reach, 2))),
    ['000111', '001111', '111111'],
  );
});

test('loads keep their order if both are volatile, or a barrier is between them', () => {
  const loads = (access, ...between) =>
    cyclesFor([Toy.Multiply, 1], [Toy.Load, 2, 1, 0, 0, access], ...between, [Toy.Load, 3, 4, 0, 0, access]);
  assert.equal(loads({}), [0, 3, 0]);
  assert.equal(loads({ Reach: Reach.Volatile }), [0, 3, 4]);
  assert.equal(loads({ Reach: Reach.Hidden }, [Toy.Fence]), [0, 3, 4, 5]);
});

test('placed operations change slots to make room', () => {
  // The chain of multiplies puts both constants before the load, which then moves each of them along.
  const chain = [[Toy.Multiply, 1, 1, 2], ...Array(3).fill([Toy.Multiply, 1, 1, 1])];
  assert.equal(cyclesFor([Toy.SetA, 1], [Toy.ClearB, 2], [Toy.Load, 3, 0], ...chain), [0, 0, 0, 1, 4, 7, 10]);
});

test('an operation avoids a port that an earlier one takes late', () => {
  const rows = [
    [Toy.Load, 1, 0],
    [Toy.SetA, 2],
  ];
  assert.throws(() => check([[rows]], [0, 7, 8]), /claims a taken slot or port/);
  const { code, segments } = toyFunction([[[rows[0]], { ...to(1), isFixed: true, length: 7 }], [[rows[1]]]]);
  new FunctionBundler(TOY_MODEL).run(code, segments, true);
  assert.equal([code.cycle[2], code.opcode[2]], [0, Toy.SetB]);
});

test('the old return address is saved in the delay slots of a call', () => {
  const rows = [
    [Toy.Add, 1, 1, 0],
    [Toy.Store, 0, 1, LINK],
    [Toy.Call, LINK],
  ];
  assert.equal(bundle([[rows, EXIT]]), [[1, 2, 0, 4]]);
});

test('a transfer takes its slot from the operations that fill its delay slots', () => {
  const adds = [1, 2, 3, 4, 5, 6].map((register) => [Toy.Add, register]);
  assert.equal(bundle([[[...adds, [Toy.Return, 0, LINK]], EXIT]]), [[0, 1, 2, 4, 5, 6, 3, 7]]);
  assert.equal(
    bundle([
      [
        [
          [Toy.Multiply, 1],
          [Toy.Branch, 0, 1],
        ],
      ],
    ]),
    [[0, 3, 7]],
  );
});

test('an exit waits only for what any operation could notice', () => {
  const lengths = [Toy.Add, Toy.Store, Toy.Multiply, Toy.Merge, Toy.Load].map(
    (opcode) => bundle([[[[opcode]], EXIT]])[0][1],
  );
  assert.equal(lengths, [1, 1, 3, 6, 8]);
  assert.throws(() => check([[[[Toy.Load]], EXIT]], [0, 7]), /in flight at an exit/);
  assert.throws(() => check([[[[Toy.Merge]], EXIT]], [0, 5]), /in flight at an exit/);
});

test('what is in flight passes through short and empty segments', () => {
  const parts = [
    [[[Toy.Load, 1]], to(1)],
    [[], to(2)],
    [[[Toy.Add, 2]], to(3)],
    [
      [
        [Toy.Move, 3, 1],
        [Toy.Add, 4],
      ],
    ],
  ];
  assert.equal(bundle(parts), [[0, 1], [0], [0, 1], [6, 0, 7]]);
  assert.throws(() => check(parts, [0, 1], [0], [0, 1], [5, 0, 7]), /segment 0 and what follows it/);
});

test('a back edge waits only as long as the top of the loop needs', () => {
  const loop = (top) =>
    bundle([
      [[top], to(1)],
      [
        [
          [Toy.Load, 1],
          [Toy.Branch, 0, 5],
        ],
        to(0),
      ],
    ])[1];
  assert.equal(loop([Toy.Move, 2, 1]), [0, 4, 8]);
  assert.equal(loop([Toy.Mix, 2, 3, 1]), [0, 2, 6]);
  assert.equal(loop([Toy.Move, 2, 3]), [0, 0, 4]);
});

test('without reordering, operations issue one at a time with the nops that they need', () => {
  const rows = [
    [Toy.Multiply, 1],
    [Toy.Move, 2],
    [Toy.Move, 3, 1],
    [Toy.Return, 0, LINK],
  ];
  assert.equal(bundle([[rows, EXIT]], false), [[0, 1, 3, 4, 8]]);
});

test('the checker refuses a transfer without its delay slots, and writes that land together', () => {
  assert.throws(() => check([[[[Toy.Branch]]]], [0, 5]), /exactly its delay slots/);
  assert.throws(() => check([[[[Toy.Add]]]], [1, 1]), /lies outside/);
  assert.throws(
    () =>
      check(
        [
          [
            [
              [Toy.Multiply, 1],
              [Toy.Move, 1],
            ],
          ],
        ],
        [0, 2, 3],
      ),
    /in the same cycle as another/,
  );
  assert.throws(() => check([[[[Toy.Store], [Toy.Load, 1]]]], [0, 0, 1]), /memory out of order/);
});

function pipeline(rows, maxStages) {
  const { code, segments } = toyFunction([[rows]]);
  const [{ first, end }] = segments;
  const schedule = new ModuloScheduler(TOY_MODEL).run(code, first, end, maxStages);
  checkLoop(TOY_MODEL, code, first, end, schedule);
  return { code, first, end, schedule, cycles: cyclesOf(code, segments[0]) };
}

const increment = (loaded, stored) => [
  [Toy.LoadStep, 1, 10, 0, 1, loaded],
  [Toy.Add, 2, 1, 0, 1],
  [Toy.StoreStep, 0, 11, 2, 1, stored],
];
const APART = [1, 2].map((number) => ({ Reach: Reach.Own, Object: number }));

test('a load, an add and a store start an iteration in every cycle', () => {
  const { code, first, end, schedule, cycles } = pipeline(increment(...APART));
  assert.equal([schedule, cycles], [{ interval: 1, stageCount: 10 }, [0, 8, 9]]);
  const sizes = expandLoop(code, first, end, schedule).map((part) => [part.length, part.end - part.first]);
  assert.equal(sizes, [
    [9, 10],
    [1, 3],
    [9, 17],
  ]);
});

test('a store delays the load of the iteration that reads it', () => {
  const interval = (Offset, Stride) =>
    pipeline(increment({ Base: 1, Size: 1, Stride }, { Base: 1, Size: 1, Offset, Stride })).schedule.interval;
  assert.equal(
    [-1, 0, 1, 2, 5].map((offset) => interval(offset, 1)),
    [1, 1, 10, 5, 2],
  );
  assert.equal([interval(-2, -1), interval(2, -1), interval(3, 2), interval(0, 0)], [5, 1, 1, 10]);
  assert.is(interval(5, UNKNOWN_STRIDE), 10);
});

test('a value that is read late is not overwritten by the next iteration', () => {
  const rows = [
    [Toy.LoadStep, 1, 10, 0, 1, APART[0]],
    [Toy.Multiply, 2, 1, 1],
    [Toy.Mix, 3, 2, 4],
    [Toy.Store, 0, 1, 3, 0, APART[1]],
  ];
  const { code, first, end, schedule, cycles } = pipeline(rows);
  assert.equal([schedule, cycles], [{ interval: 8, stageCount: 2 }, [0, 8, 11, 15]]);
  assert.throws(() => checkLoop(TOY_MODEL, code, first, end, { interval: 7, stageCount: 3 }), /has overwritten it/);
});

test('a limit on stages lengthens the interval only as far as it must', () => {
  const intervals = [1, 2, 4, 10].map((maxStages) => pipeline(increment(...APART), maxStages).schedule.interval);
  assert.equal(intervals, [10, 5, 3, 1]);
});

test('a loop that gains nothing by overlapping has one stage', () => {
  assert.equal(pipeline(increment({}, {})).schedule, { interval: 10, stageCount: 1 });
});

test.run();
