/** The Thumb side of selecting a call of inline assembly. */
import { UnsupportedError } from '../../../ir/errors.js';
import type { TypeId, Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import type { Slot } from '../../../mir/frame.js';
import type { Instruction } from '../../../mir/machine-function.js';
import { bankOf, type Register } from '../../../mir/registers.js';
import { CONDITION_NAMES } from '../../common/arm-conditions.js';
import { Holder, range } from '../../common/inline/placement.js';
import { AssemblySelection, type Operand as CommonOperand } from '../../common/inline/selection.js';
import type { ConstantOperand } from '../../common/inline/statement.js';
import { constantField, NO_FIT } from '../fields.js';
import { Access, Bank, Reg, ThumbPseudo } from '../machine.js';
import { emitSet } from '../select/conditions.js';
import { accessFor, emitAccess, emitSlotAccess } from '../select/memory.js';
import type { ThumbSelector } from '../select/selector.js';
import { registersNamed, type Place } from './operands.js';

type Operand = CommonOperand<Place>;

/** r7 may be the frame pointer. */
const LOW = range(Reg.R0, 7);
const HIGH = range(Reg.R0 + 8, 4);
const CORE = [...LOW, ...HIGH];
const FLOATS = range(Reg.S0, 32);

const REGISTER_CODES: Partial<Record<string, readonly Reg[]>> = {
  r: CORE,
  g: CORE,
  X: CORE,
  l: LOW,
  h: HIGH,
  '^Te': CORE.filter((register) => register % 2 === 0),
  '^To': CORE.filter((register) => register % 2 === 1),
  t: FLOATS,
  w: FLOATS,
  x: FLOATS.slice(0, 16),
};

const NUMBER_CODES: Partial<Record<string, (value: number) => boolean>> = {
  I: (value) => constantField(value) !== NO_FIT,
  J: (value) => Math.abs(value) < 4096,
  K: (value) => constantField(~value) !== NO_FIT,
  L: (value) => constantField(-value) !== NO_FIT,
  M: (value) => (value >= 0 && value <= 32) || (value & (value - 1)) === 0,
  j: (value) => value >>> 16 === 0,
};

const CALLS = /\bblx?\b/i;

export function selectInlineAssembly(selector: ThumbSelector, call: Value): void {
  new ThumbAssemblySelection(selector, call).run();
}

class ThumbAssemblySelection extends AssemblySelection<ThumbSelector, Place> {
  protected override readonly memoryCodes = [...'moQgX', '^Uv', '^Uy', '^Uq', '^Ut', '^Um', '^Un', '^Us'];
  protected override readonly addressCodes = [...'isX'];
  protected override readonly conditionNames = CONDITION_NAMES;

  protected override addClobber(name: string): void {
    for (const register of registersNamed(name)) {
      if (register === Reg.Sp || register === Reg.Pc)
        throw new UnsupportedError(`inline assembly that clobbers ${name}`);
      if (register !== Reg.Ip) this.clobbered.add(register);
    }
  }

  protected override asNumber(
    { type, constraint }: Operand,
    signed: bigint,
    unsigned: bigint,
  ): ConstantOperand | undefined {
    const value = type === Type.I1 ? unsigned : signed;
    const fits = (code: string): boolean =>
      'ingX'.includes(code) || (BigInt.asIntN(32, value) === value && NUMBER_CODES[code]?.(Number(value)) === true);
    return constraint.codes.some(fits) ? { kind: 'number', value } : undefined;
  }

  /** A value of two words takes an even register and the one after it. */
  protected override candidatesFor(operand: Operand, code: string): (readonly Reg[])[] | undefined {
    const count = this.selector.parts.count(operand.type);
    if (code.startsWith('{')) {
      const [first] = registersNamed(code.slice(1, -1));
      if (first >= Reg.Ip && first <= Reg.Pc && first !== Reg.Lr)
        throw new UnsupportedError(`an operand of inline assembly in ${code}`);
      return first === undefined ? undefined : range(first, count).map((register) => [register]);
    }
    const all = REGISTER_CODES[code];
    if (all === undefined || count === 1) return all && [all];
    const isFree = (register: Reg): boolean => all.includes(register) && !this.clobbered.has(register);
    const evens = all.filter((register) => register % 2 === 0 && isFree(register) && isFree(register + 1));
    return [evens, evens.map((register) => register + 1)];
  }

  protected override placeInMemory(operand: Operand): void {
    operand.candidates = [CORE];
  }

  protected override inputPart(operand: Operand, index: number): Register {
    if (operand.holder !== Holder.Memory || operand.constraint.isIndirect) return super.inputPart(operand, index);
    return this.selector.addressOfSlot(this.copyToSlot(operand));
  }

  protected override spell({ holder, registers }: Operand): Place {
    if (bankOf(registers[0]) === Bank.Float && registers.length === 2 && registers[1] !== registers[0] + 1)
      throw new UnsupportedError('this mixture of S and D registers in inline assembly');
    return { kind: holder === Holder.Memory ? 'memory' : 'register', registers };
  }

  protected override emitStatement(): Instruction {
    const { selector, statement } = this;
    const { mir, body } = selector;
    if (this.clobbered.has(Reg.Fp) || this.operands.some(({ registers }) => registers.includes(Reg.Fp)))
      selector.usesR7 = this.call;
    if (CALLS.test(statement.template) || body.op[this.call] === Op.Invoke) {
      mir.frame.makesCalls = true;
      this.clobbered.add(Reg.Lr);
    }
    const instruction = mir.emit(ThumbPseudo.InlineAssembly, 0, 0, 0, 0);
    mir.immediate[instruction] = selector.assemblyStatements.push(statement) - 1;
    return instruction;
  }

  protected override isCopied(): boolean {
    return true;
  }

  protected override move(target: Register, source: Register): void {
    this.selector.move(target, source);
  }

  protected override useBoolean(value: Value): Register {
    return this.selector.useExtended(value, false);
  }

  protected override load(type: TypeId, result: Register, pointer: Value): void {
    emitAccess(this.selector, accessFor(type) | Access.Load, result, pointer);
  }

  protected override store(type: TypeId, source: Register, pointer: Value): void {
    emitAccess(this.selector, accessFor(type), source, pointer);
  }

  protected override storeInSlot(type: TypeId, source: Register, slot: Slot, offset: number): void {
    emitSlotAccess(this.selector, accessFor(type), source, slot, offset);
  }

  protected override readFlag(condition: number, result: Register): void {
    emitSet(this.selector, result, condition);
  }
}
