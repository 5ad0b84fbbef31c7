import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Pseudo, ReferenceKind } from '../../build/mir/machine-function.js';
import { AllocationChecker } from '../../build/regalloc/checker.js';
import { GreedyAllocator } from '../../build/regalloc/greedy/allocator.js';
import { picker } from '../support/mutations.js';
import { Opcode, createTarget, fillRandomly } from '../support/random-machine-function.js';

const target = createTarget();
const { mir, flow, hooks } = target;
const allocator = new GreedyAllocator(flow, hooks);

/** Returns the checker, which has yet to be asked. */
function allocate() {
  const checker = new AllocationChecker(flow, hooks);
  allocator.run();
  return checker;
}

function* instructions() {
  for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block])
    for (let at = mir.firstInstruction[block]; at !== 0; at = mir.next[at]) yield [at, block];
}

const opcodesIn = (wanted) => [...instructions()].filter(([, block]) => block === wanted).map(([at]) => mir.opcode[at]);

test('random functions are allocated correctly', () => {
  for (let seed = 1; seed <= Number(process.env.STOA_SEEDS ?? 400); seed++) {
    fillRandomly(target, picker(seed));
    try {
      allocate().check();
    } catch (error) {
      throw new Error(`seed ${seed}`, { cause: error });
    }
  }
});

/** Each damages one instruction, and returns false if it does not apply to it. */
const SABOTAGE = {
  'a wrong source': (at) => mir.opcode[at] === Opcode.Plain && (mir.registers[at * 4 + 3] ^= 1),
  'a lost reload': (at, block) => mir.opcode[at] === Pseudo.Reload && !mir.remove(at, block),
  'a lost spill': (at, block) => mir.opcode[at] === Pseudo.Spill && !mir.remove(at, block),
  'a wrong slot': (at) => mir.opcode[at] === Pseudo.Reload && ++mir.reference[at],
  'a lost instruction': (at, block) => mir.opcode[at] === Opcode.Plain && !mir.remove(at, block),
  'an early clobber of a source': (at) =>
    mir.opcode[at] === Opcode.Early && (mir.registers[at * 4] = mir.registers[at * 4 + 1]),
  'a tie that overwrites a source': (at) =>
    mir.opcode[at] === Opcode.Tied &&
    mir.registers[at * 4 + 1] !== mir.registers[at * 4 + 2] &&
    (mir.registers[at * 4] = mir.registers[at * 4 + 2]),
  'a wrong constant': (at) => mir.opcode[at] === Opcode.Constant && mir.immediate[at] !== at && ++mir.immediate[at],
  'a call that clobbers more': (at) => mir.opcode[at] === Opcode.Call && !mir.setEffects(at, 1, 0b10, 0b111111),
};

for (const [name, damage] of Object.entries(SABOTAGE)) {
  test(`the checker rejects ${name}`, () => {
    let rejected = 0;
    const tries = 20;
    for (let seed = 1, tried = 0; tried < tries; seed++) {
      fillRandomly(target, picker(seed));
      const checker = allocate();
      if (![...instructions()].some(([at, block]) => damage(at, block))) continue;
      tried++;
      try {
        checker.check();
      } catch (error) {
        assert.match(error.message, 'wrong register allocation');
        rejected++;
      }
    }
    // Some damage is harmless, as when another register happens to hold the same value.
    assert.ok(rejected >= tries * 0.7, `only ${rejected} of ${tries}`);
  });
}

/** Makes a chain of blocks with these frequencies, in which those that run more than once are loops. */
function buildChain(frequencies, fill) {
  mir.reset(frequencies.length + 1);
  flow.reset();
  mir.entryBlock = 1;
  frequencies.forEach((frequency, index) => {
    const block = (mir.currentBlock = index + 1);
    mir.position = 0;
    mir.nextBlock[block] = block < frequencies.length ? block + 1 : 0;
    flow.frequency[block] = frequency;
    fill(block);
    for (const successor of [frequency > 1 && block, mir.nextBlock[block]].filter(Boolean)) {
      mir.setReference(mir.emit(Opcode.Jump, 0, 0, 0, 0), ReferenceKind.Block, successor, 0);
      flow.addEdge(block, successor, 0.5);
    }
  });
}

function emit(opcode, ...sources) {
  const result = mir.createRegister(0);
  mir.emit(opcode, result, sources[0] ?? 0, sources[1] ?? 0, 0);
  return result;
}

test('a loop counter needs no copy', () => {
  let input, next;
  buildChain([1, 100, 1], (block) => {
    if (block === 1) mir.copy((input = mir.createRegister(0)), emit(Opcode.Plain));
    else if (block === 3) emit(Opcode.Return, next);
    else {
      const counter = emit(Pseudo.Copy, input);
      mir.copy(input, (next = emit(Opcode.Commutative, emit(Opcode.Plain), counter)));
    }
  });
  allocate().check();
  assert.equal(opcodesIn(2), [Opcode.Plain, Opcode.Commutative, Opcode.Jump, Opcode.Jump]);
});

test('each loop has its own values in registers', () => {
  let values;
  buildChain([1, 1000, 1, 30, 1], (block) => {
    if (block === 1) values = Array.from({ length: 10 }, () => emit(Opcode.Plain));
    const used = { 2: values.slice(0, 5), 4: values.slice(5), 5: values }[block] ?? [];
    for (const value of used) emit(Opcode.Plain, value);
  });
  allocate().check();
  for (const loop of [2, 4]) assert.equal(opcodesIn(loop), [...Array(5).fill(Opcode.Plain), Opcode.Jump, Opcode.Jump]);
});

test('values that live through too many blocks to follow stay correct', () => {
  const values = [];
  buildChain(Array(6000).fill(1), (block) => {
    if (block === 1) for (let index = 0; index < 220; index++) values.push(emit(Opcode.Plain));
    if (block === 6000) for (const value of values) emit(Opcode.Tied, value, values[0]);
  });
  allocate().check();
});

test.run();
