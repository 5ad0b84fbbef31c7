/** The operands of inline assembly once they have their places, and how the text spells them. */
import { InputError } from '../../../ir/errors.js';
import type { Slot } from '../../../mir/frame.js';
import { withOffset, type ConstantOperand, type Statement } from '../../common/inline/statement.js';
import { Reg } from '../registers.js';

export type Place =
  | { kind: 'register'; register: Reg; sizeLog2: number }
  | { kind: 'memory'; base: Reg; slot?: Slot; name?: string; offset: number };

export type AssemblyStatement = Statement<Place>;

const LEGACY = ['ax', 'cx', 'dx', 'bx', 'sp', 'bp', 'si', 'di'];
const SIZE_MODIFIERS = 'bwkq';

export function registerName(register: Reg, sizeLog2: number): string {
  const number = register & 15;
  if (register >= Reg.St0) return number === 0 ? 'st' : `st(${number})`;
  if (register >= Reg.Xmm0) return `xmm${number}`;
  if (number >= 8) return `r${number}${['b', 'w', 'd', ''][sizeLog2]}`;
  const word = LEGACY[number];
  return [`${number < 4 ? word[0] : word}l`, word, `e${word}`, `r${word}`][sizeLog2];
}

let registersByName: Map<string, Reg> | undefined;

/** Undefined for the registers that compiled code never uses, such as `flags` or `mm0`. */
export function registerNamed(name: string): Reg | undefined {
  if (registersByName === undefined) {
    registersByName = new Map([['st(0)', Reg.St0]]);
    for (let number = 0; number < 16; number++) {
      for (let size = 0; size < 4; size++) registersByName.set(registerName(Reg.Rax + number, size), Reg.Rax + number);
      for (const letter of 'xyz') registersByName.set(`${letter}mm${number}`, Reg.Xmm0 + number);
      if (number < 8) registersByName.set(registerName(Reg.St0 + number, 0), Reg.St0 + number);
      if (number < 4) registersByName.set(`${LEGACY[number][0]}h`, Reg.Rax + number);
    }
  }
  return registersByName.get(name);
}

export function spellOperand(
  operand: Place | ConstantOperand,
  modifier: string,
  isIntel: boolean,
  slotOffset: (slot: Slot) => number,
): string {
  if (!/^[bhwkqxVcnPpalAH]?$/.test(modifier))
    throw new InputError(`the operand modifier '${modifier}' is not supported`);
  const isBare = /[cnPpl]/.test(modifier);
  switch (operand.kind) {
    case 'register':
      return spellRegister(operand.register, operand.sizeLog2, modifier, isIntel);
    case 'number':
      return `${isIntel || isBare || modifier === 'a' ? '' : '$'}${modifier === 'n' ? -operand.value : operand.value}`;
    case 'address': {
      const address = withOffset(operand.name, operand.offset);
      if (modifier === 'a') return isIntel ? `[rip+${address}]` : `${address}(%rip)`;
      return isBare ? address : `${isIntel ? 'offset ' : '$'}${address}`;
    }
    case 'memory': {
      const offset = operand.offset + (operand.slot ? slotOffset(operand.slot) : 0) + (modifier === 'H' ? 8 : 0);
      const distance = operand.name === undefined ? `${offset}` : withOffset(operand.name, offset);
      if (operand.name !== undefined && modifier === 'P') return distance;
      const base = operand.base === Reg.Rip ? 'rip' : registerName(operand.base, 3);
      return isIntel ? `[${base}+${distance}]` : `${modifier === 'A' ? '*' : ''}${distance}(%${base})`;
    }
  }
}

function spellRegister(register: Reg, sizeLog2: number, modifier: string, isIntel: boolean): string {
  const sigil = isIntel || modifier === 'V' ? '' : '%';
  if (modifier === 'h') {
    if (register > Reg.Rbx) throw new InputError(`${registerName(register, 3)} has no high byte`);
    return `${sigil}${LEGACY[register & 3][0]}h`;
  }
  if (modifier === 'a') return isIntel ? `[${registerName(register, 3)}]` : `(%${registerName(register, 3)})`;
  const size =
    modifier === 'V'
      ? 3
      : modifier !== '' && SIZE_MODIFIERS.includes(modifier)
        ? SIZE_MODIFIERS.indexOf(modifier)
        : sizeLog2;
  return `${modifier === 'A' && !isIntel ? '*' : ''}${sigil}${registerName(register, size)}`;
}
