/** Random machine functions for an imaginary target with few registers and every kind of constraint. */
import { MachineFlow } from '../../build/mir/machine-flow.js';
import { MachineFunction, MachineTrait, Pseudo, ReferenceKind } from '../../build/mir/machine-function.js';

export const Opcode = { Plain: 1, Tied: 2, Commutative: 3, Early: 4, Constant: 5, Call: 6, Jump: 7, Return: 8 };
/** Added to an opcode for its form with an operand in memory. */
const FOLDED = 16;
const CALLER_SAVED = 0b1111;
const first = (bank) => bank * 32;

export function createTarget() {
  const traits = new Uint8Array(Pseudo.OpcodeLimit);
  traits[Opcode.Tied] = traits[Opcode.Tied + FOLDED] = MachineTrait.Tied;
  traits[Opcode.Commutative] = MachineTrait.Tied | MachineTrait.Commutative;
  traits[Opcode.Early] = MachineTrait.EarlyClobber;
  const file = {
    classes: [1, 2, 2].map((bank, index) => ({ bank, sizeLog2: 2 + index })),
    allocatable: Int32Array.of(0, 0b111111, 0b11111 | (1 << 31)),
    calleeSaved: Int32Array.of(0, 0b110000, 0),
    bankLimit: 3,
  };
  const mir = new MachineFunction(file, traits);
  const hooks = {
    isRematerializable: (instruction) => mir.opcode[instruction] === Opcode.Constant,
    canFold: (instruction, operands) => mir.opcode[instruction] === Opcode.Tied && [3, 4].includes(operands),
    fold(instruction, operands, slot) {
      for (let index = 0; index < 4; index++) if (operands & (1 << index)) mir.registers[instruction * 4 + index] = 0;
      mir.opcode[instruction] += FOLDED;
      mir.setReference(instruction, ReferenceKind.Slot, slot, 0);
    },
  };
  return { mir, flow: new MachineFlow(mir, Opcode.Jump), hooks };
}

/** Each block can be reached from the one before; the other edges go anywhere but to the entry. */
function randomEdges(pick, count) {
  return Array.from({ length: count + 1 }, (_, block) => {
    if (block === 0 || block === count) return [];
    return [...new Set([block + 1, ...Array.from({ length: pick(3) }, () => 2 + pick(count - 1))])];
  });
}

function dominates(successors, dominator, block) {
  const reached = new Set(dominator === 1 ? [] : [1]);
  for (const from of reached) for (const to of successors[from]) if (to !== dominator) reached.add(to);
  return !reached.has(block);
}

export function fillRandomly({ mir, flow }, pick) {
  const count = 1 + pick(14);
  const successors = randomEdges(pick, count);
  mir.reset(count + 1);
  flow.reset();
  mir.entryBlock = 1;
  mir.frame.returnsTwice = pick(20) === 0;
  const create = (bank) => mir.createRegister(bank === 1 ? 0 : 1 + +(pick(8) === 0));
  const bankOf = (register) => mir.registerFile.classes[mir.registerClass[register]].bank;
  const randomBank = () => (pick(4) === 0 ? 2 : 1);
  const inputs = successors.map((_, block) =>
    Array.from({ length: block > 1 ? pick(4) : 0 }, () => create(randomBank())),
  );
  const defined = successors.map(() => []);

  for (let block = 1; block <= count; block++) {
    const visible = defined.filter((_, other) => other < block && dominates(successors, other, block)).flat();
    const use = (bank) => {
      const choices = visible.filter((register) => bankOf(register) === bank);
      return choices[pick(2) === 0 ? pick(choices.length) : Math.max(0, choices.length - 1 - pick(3))];
    };
    const define = (bank) => {
      const register = create(bank);
      defined[block].push(register);
      visible.push(register);
      return register;
    };
    const call = () => {
      mir.copy(first(1) + 1, use(1));
      const instruction = mir.emit(Opcode.Call, 0, pick(2) * use(1), 0, 0);
      mir.setEffects(instruction, 1, 0b10, CALLER_SAVED);
      mir.setEffects(instruction, 2, 0, -1);
      return instruction;
    };
    mir.currentBlock = block;
    mir.position = 0;
    mir.nextBlock[block] = block < count ? block + 1 : 0;
    flow.frequency[block] = block === 1 ? 1 : 4 ** (pick(7) - 3);
    if (block === 1) for (const bank of [1, 2]) mir.copy(define(bank), first(bank) + 2);
    for (const input of inputs[block]) mir.copy(define(bankOf(input)), input);

    for (let steps = pick(12); steps > 0; steps--) {
      const bank = randomBank();
      const opcode = pick(7);
      const sources = [use(bank), use(bank), opcode === Opcode.Plain || opcode === Opcode.Early ? use(1) : 0];
      if (opcode === 0) mir.copy(define(bank), sources[0]);
      else if (opcode === Opcode.Constant) {
        const instruction = mir.emit(opcode, define(bank), 0, 0, 0);
        mir.immediate[instruction] = instruction;
      } else if (opcode === Opcode.Call) {
        call();
        mir.copy(define(1), first(1));
      } else mir.emit(opcode, define(bank), ...sources);
    }

    for (const input of successors[block].flatMap((successor) => inputs[successor]))
      mir.copy(input, use(bankOf(input)));
    // The first edge stays normal. The others may leave from a call, or all from a jump through a register.
    const ending = successors[block].length > 1 ? pick(4) : 3;
    if (ending === 0) {
      flow.abnormalExit[block] = call();
      const [left, right] = [use(1), use(1)];
      mir.emit(Opcode.Tied, create(1), left, right, 0);
    } else if (ending === 1) flow.abnormalExit[block] = mir.emit(Opcode.Jump, 0, use(1), 0, 0);
    successors[block].forEach((successor, index) => {
      const isAbnormal = ending === 1 || (ending === 0 && index > 0);
      flow.addEdge(block, successor, 1 / successors[block].length, isAbnormal);
      if (isAbnormal) return;
      const branch = mir.emit(Opcode.Jump, 0, index === 0 ? pick(2) * use(1) : 0, 0, 0);
      mir.setReference(branch, ReferenceKind.Block, successor, 0);
    });
    if (block === count) mir.emit(Opcode.Return, 0, use(1), use(2), 0);
  }
}
