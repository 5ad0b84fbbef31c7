/** The operands of inline assembly once they have their places, and how the text spells them. */
import { InputError, UnsupportedError } from '../../../ir/errors.js';
import { bankOf } from '../../../mir/registers.js';
import { withOffset, type ConstantOperand, type Statement } from '../../common/inline/statement.js';
import { Bank, Reg } from '../machine.js';

/** Memory is always what a register points to, which every instruction accepts. */
export interface Place {
  kind: 'register' | 'memory';
  /** One for each word of the value. */
  registers: Reg[];
}

export type AssemblyStatement = Statement<Place>;

const SYNONYMS: Partial<Record<string, number>> = { sb: 9, sl: 10, fp: 11, ip: 12, sp: 13, lr: 14, pc: 15 };

/** Those that a name covers. None for what compiled code keeps nothing in, such as `cc`. */
export function registersNamed(name: string): Reg[] {
  const [, letter, digits] = /^([rsdq])(\d\d?)$/.exec(name) ?? [];
  const number = letter === 'r' ? Number(digits) : SYNONYMS[name];
  if (number !== undefined) return number < 16 ? [Reg.R0 + number] : [];
  if (letter === undefined) return [];
  const count = 1 << 'sdq'.indexOf(letter);
  return Array.from({ length: count }, (_, index) => Reg.S0 + Number(digits) * count + index).filter(
    (each) => bankOf(each) === Bank.Float,
  );
}

export function spellOperand(operand: Place | ConstantOperand, modifier: string): string {
  if (!/^[acnlBLQRHPm]?$/.test(modifier)) throw new UnsupportedError(`the operand modifier '${modifier}'`);
  if (operand.kind === 'address') return withOffset(operand.name, operand.offset);
  if (operand.kind === 'number') {
    const { value } = operand;
    if (modifier === '') return `#${value}`;
    return `${modifier === 'n' ? -value : modifier === 'B' ? ~value : modifier === 'L' ? value & 0xffffn : value}`;
  }
  const { registers } = operand;
  if (bankOf(registers[0]) === Bank.Float)
    return registers.length === 2 ? `d${(registers[0] & 31) >> 1}` : `s${registers[0] & 31}`;
  const register: Reg | undefined = registers[+(modifier === 'R' || modifier === 'H')];
  if (register === undefined) throw new InputError(`the modifier '${modifier}' needs an operand of 64 bits`);
  return modifier === 'a' || (operand.kind === 'memory' && modifier !== 'm')
    ? `[r${register & 31}]`
    : `r${register & 31}`;
}
