/** Which slot an instruction takes, which operands it allows, and its bits. */
import type { Aie } from './opcodes.generated.js';
import { Reg } from './registers.js';
import { CLASS_RUNS, FIXED_BITS, OPERANDS, SLOTS } from './table.generated.js';
import { NO_CLASS, type Operand } from './table.js';

export const enum Slot {
  Lda,
  Ldb,
  St,
  Alu,
  Mv,
  Vec,
  /** It takes the place of `Alu` and `Mv`. */
  Lng,
  /** Of `NOP`, which is a bundle without slots. */
  None,
}

export const SLOT_NAMES: readonly string[] = ['lda', 'ldb', 'st', 'alu', 'mv', 'vec', 'lng'];

/** By class and register: its code, or -1. */
const CODES = CLASS_RUNS.map((runs) => {
  const codes = new Int16Array(Reg.Limit).fill(-1);
  for (const run of runs) codes.set(run.codes, run.first);
  return codes;
});

export const slotOf = (opcode: Aie): Slot => SLOTS[opcode];

export const operandCount = (opcode: Aie): number => OPERANDS[opcode].length;

export const isInClass = (registers: number, register: number): boolean =>
  register >= 0 && register < Reg.Limit && CODES[registers][register] >= 0;

export function allows({ registers, least, most, scale }: Operand, value: number): boolean {
  return registers === NO_CLASS ? value >= least && value <= most && value % scale === 0 : isInClass(registers, value);
}

export function isEncodable(opcode: Aie, operands: ArrayLike<number>, start = 0): boolean {
  const kinds = OPERANDS[opcode];
  for (let index = 0; index < kinds.length; index++) if (!allows(kinds[index], operands[start + index])) return false;
  return true;
}

/** The bits of the instruction's slot. There may be 42, so they are added rather than shifted. */
export function encodeInstruction(opcode: Aie, operands: ArrayLike<number>, start: number): number {
  const kinds = OPERANDS[opcode];
  let word = FIXED_BITS[opcode];
  for (let index = 0; index < kinds.length; index++) {
    const kind = kinds[index];
    const value = operands[start + index];
    if (!allows(kind, value)) throw new Error(`operand ${index} of AIE2 opcode ${opcode} cannot be ${value}`);
    const { registers, scale, pieces } = kind;
    let code = registers === NO_CLASS ? value / scale : CODES[registers][value];
    for (let piece = 0; piece < pieces.length; piece += 2) {
      const position = pieces[piece];
      const width = pieces[piece + 1];
      word += (code & ((1 << width) - 1)) * (1 << (position >> 1)) * (1 << ((position + 1) >> 1));
      code >>= width;
    }
  }
  return word;
}
