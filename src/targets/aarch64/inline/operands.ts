/** The operands of inline assembly once they have their places, and how the text spells them. */
import { InputError, UnsupportedError } from '../../../ir/errors.js';
import { bankOf } from '../../../mir/registers.js';
import { withOffset, type ConstantOperand, type Statement } from '../../common/inline/statement.js';
import { Bank, Reg } from '../machine.js';

/** Memory is always what a register points to, which every instruction accepts. */
export interface Place {
  kind: 'register' | 'memory';
  register: Reg;
}

export interface Move {
  target: Reg;
  source: Reg;
}

export interface AssemblyStatement extends Statement<Place> {
  /** For operands in registers that are never allocated, the moves right before the text and right after it. */
  before: Move[];
  after: Move[];
}

const SYNONYMS = new Map([
  ['fp', Reg.Fp],
  ['lr', Reg.Lr],
  ['sp', Reg.Sp],
  ['wsp', Reg.Sp],
]);

/** Undefined for the registers that compiled code keeps nothing in, such as `nzcv` or `p0`. */
export function registerNamed(name: string): Reg | undefined {
  const match = /^(?:([xwr])|[vbhsdqz])([12]?\d|3[01])$/.exec(name);
  return match === null ? SYNONYMS.get(name) : (match[1] ? Reg.X0 : Reg.V0) + Number(match[2]);
}

export function spellOperand(operand: Place | ConstantOperand, modifier: string): string {
  if (!/^[wxbhsdqcnal]?$/.test(modifier)) throw new UnsupportedError(`the operand modifier '${modifier}'`);
  if (operand.kind === 'number') {
    if (operand.value === 0n && (modifier === 'w' || modifier === 'x')) return `${modifier}zr`;
    return `${modifier === 'n' ? -operand.value : operand.value}`;
  }
  if (operand.kind === 'address') return modifier === 'n' ? refuse(modifier) : withOffset(operand.name, operand.offset);
  const number = operand.register === Reg.Zero ? 'zr' : operand.register & 31;
  if (bankOf(operand.register) === Bank.Vector)
    return 'bhsdq'.includes(modifier) ? `${modifier || 'v'}${number}` : refuse(modifier);
  if (modifier === 'a' || (operand.kind === 'memory' && modifier === '')) return `[x${number}]`;
  return operand.kind === 'register' && 'wx'.includes(modifier) ? `${modifier || 'x'}${number}` : refuse(modifier);
}

function refuse(modifier: string): never {
  throw new InputError(`the modifier '${modifier}' does not suit its operand in this inline assembly`);
}
