/** A small machine with two issue slots, one memory port and one multiplier, and a simulator that never waits. */
import { MachineFunction, REGISTER_SLOTS, ReferenceKind } from '../../build/mir/machine-function.js';
import { Behavior } from '../../build/sched/model.js';

export const Toy = { Add: 1, Multiply: 2, Load: 3, Store: 4, Accumulate: 5, Call: 6, Compare: 7, Select: 8 };
export const FIRST_REGISTER = 32;
/** `Accumulate` reads and writes it implicitly. */
const ACCUMULATOR = FIRST_REGISTER;

const slot = { units: 0b11, start: 0, length: 1 };
const port = { units: 0b100, start: 4, length: 1 };
const multiplier = { units: 0b1000, start: 0, length: 2 };
const timing = (operands, ...claims) => ({ operands, implicitRead: 2, implicitWrite: 4, memory: 4, claims });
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

export const toyModel = (isExposed) => ({
  isExposed,
  classOf: (mir, instruction) => OPERATIONS[mir.opcode[instruction]][0],
  behaviorOf: (mir, instruction) => OPERATIONS[mir.opcode[instruction]][1],
});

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

/** Without `cycles`, each instruction finishes before the next. Returns the final state, and what calls saw. */
export function simulate(mir, cycles) {
  const registers = Array.from({ length: mir.registerLimit }, (_, register) => register * 7919);
  const memory = Array.from({ length: 13 }, (_, address) => address * 104729);
  const calls = [];
  const events = [];
  let flag = false;
  orderOf(mir).forEach((at, index) => {
    const opcode = mir.opcode[at];
    const [r0, r1, r2] = mir.registers.subarray(at * REGISTER_SLOTS);
    const { operands, implicitRead, implicitWrite, memory: access } = OPERATIONS[opcode][0];
    const issue = cycles?.[at] ?? index * 10;
    const read = (cycle, action) => events.push([(issue + cycle) * 2 + 1, action]);
    const write = (cycle, action) => events.push([(issue + cycle) * 2, action]);
    let first, second, held;
    const address = () => (mir.referenceKind[at] ? mir.reference[at] : 1 + ((second >>> 0) % 12));
    const result = (compute) => write(operands[0], () => (registers[r0] = compute() | 0));
    read(operands[1], () => (first = registers[r1]));
    read(operands[2], () => (second = registers[r2]));
    if (opcode === Toy.Add) result(() => first + second + at);
    else if (opcode === Toy.Multiply) result(() => Math.imul(first | 1, second));
    else if (opcode === Toy.Select) result(() => (flag ? first : second));
    else if (opcode === Toy.Compare) write(1, () => (flag = first < second));
    else if (opcode === Toy.Call) read(0, () => calls.push([...memory, first]));
    else if (opcode === Toy.Store) write(access + 1, () => (memory[address()] = first));
    else if (opcode === Toy.Load) {
      read(access, () => (held = memory[address()]));
      result(() => held);
    } else {
      read(implicitRead, () => (held = registers[ACCUMULATOR]));
      write(implicitWrite, () => (registers[ACCUMULATOR] = (held * 3 + first) | 0));
    }
  });
  for (const [, action] of events.sort(([left], [right]) => left - right)) action();
  return { registers, memory, calls };
}
