/** A small machine with two issue slots, one memory port and one multiplier, and an interpreter. */
import { MachineFunction, REGISTER_SLOTS, ReferenceKind } from '../../build/mir/machine-function.js';
import { Behavior } from '../../build/sched/model.js';

export const Toy = { Add: 1, Multiply: 2, Load: 3, Store: 4, Accumulate: 5, Call: 6, Compare: 7, Select: 8 };
export const FIRST_REGISTER = 32;
/** `Accumulate` reads and writes it implicitly. */
const ACCUMULATOR = FIRST_REGISTER;

const slot = { units: 0b11, start: 0, length: 1 };
const port = { units: 0b100, start: 4, length: 1 };
const multiplier = { units: 0b1000, start: 0, length: 2 };
const timing = (operands, ...claims) => ({ operands, memory: 4, claims });
const simple = timing([1, 0, 0, 0], slot);

const OPERATIONS = {
  [Toy.Add]: [simple, 0],
  [Toy.Multiply]: [timing([3, 0, 0, 0], slot, multiplier), 0],
  [Toy.Load]: [timing([8, 0, 0, 0], slot, port), Behavior.Loads],
  [Toy.Store]: [timing([0, 3, 0, 0], slot, port), Behavior.Stores],
  [Toy.Accumulate]: [timing([0, 1, 0, 0], slot, multiplier), 0],
  [Toy.Call]: [simple, Behavior.Barrier],
  [Toy.Compare]: [simple, Behavior.ReplacesFlags],
  [Toy.Select]: [simple, Behavior.ReadsFlags],
};

export const TOY_MODEL = {
  classOf: (mir, instruction) => OPERATIONS[mir.opcode[instruction]][0],
  behaviorOf: (mir, instruction) => OPERATIONS[mir.opcode[instruction]][1],
};

/** One block, from rows of `[opcode, r0, r1, r2, slot]`. An access without a slot has its address in r2. */
export function toyFunction(rows, virtualCount = 0) {
  const registerFile = { classes: [{ bank: 1, sizeLog2: 2 }], allocatable: Int32Array.of(0, 0xff), bankLimit: 2 };
  const mir = new MachineFunction(registerFile, new Uint8Array(16));
  mir.reset(2);
  mir.entryBlock = mir.currentBlock = 1;
  for (let count = 0; count < 12; count++) mir.frame.addLocal(4, 2);
  for (let count = 0; count < virtualCount; count++) mir.createRegister(0);
  for (const [opcode, r0 = 0, r1 = 0, r2 = 0, slot = 0] of rows) {
    const instruction = mir.emit(opcode, r0, r1, r2, 0);
    if (slot !== 0) mir.setReference(instruction, ReferenceKind.Slot, slot, 0);
    if (opcode === Toy.Accumulate) mir.setEffects(instruction, 1, 1, 1);
  }
  return mir;
}

export function orderOf(mir) {
  const order = [];
  for (let at = mir.firstInstruction[1]; at !== 0; at = mir.next[at]) order.push(at);
  return order;
}

/** Returns the final state, and what calls saw. */
export function simulate(mir) {
  const registers = Array.from({ length: mir.registerLimit }, (_, register) => register * 7919);
  const memory = Array.from({ length: 13 }, (_, address) => address * 104729);
  const calls = [];
  let flag = false;
  for (const at of orderOf(mir)) {
    const opcode = mir.opcode[at];
    const [r0, r1, r2] = mir.registers.subarray(at * REGISTER_SLOTS);
    const [first, second] = [registers[r1], registers[r2]];
    const address = mir.referenceKind[at] ? mir.reference[at] : 1 + ((second >>> 0) % 12);
    if (opcode === Toy.Add) registers[r0] = (first + second + at) | 0;
    else if (opcode === Toy.Multiply) registers[r0] = Math.imul(first | 1, second);
    else if (opcode === Toy.Select) registers[r0] = flag ? first : second;
    else if (opcode === Toy.Compare) flag = first < second;
    else if (opcode === Toy.Call) calls.push([...memory, first]);
    else if (opcode === Toy.Store) memory[address] = first;
    else if (opcode === Toy.Load) registers[r0] = memory[address];
    else registers[ACCUMULATOR] = (registers[ACCUMULATOR] * 3 + first) | 0;
  }
  return { registers, memory, calls };
}
