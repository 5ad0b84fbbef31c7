/** The AArch64 side of selecting a call of inline assembly. */
import { UnsupportedError } from '../../../ir/errors.js';
import type { TypeId, Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { Role } from '../../../isel/inline-assembly.js';
import type { Slot } from '../../../mir/frame.js';
import { ReferenceKind, type Instruction } from '../../../mir/machine-function.js';
import { bankOf, isVirtual, type Register } from '../../../mir/registers.js';
import { CONDITION_NAMES } from '../../common/arm-conditions.js';
import { Holder, isRegisterOutput, type Request } from '../../common/inline/placement.js';
import { AssemblySelection, type Operand as CommonOperand } from '../../common/inline/selection.js';
import type { ConstantOperand } from '../../common/inline/statement.js';
import { A64Pseudo, Access, Bank, Field, Reg, RegisterClass } from '../machine.js';
import { A64 } from '../opcodes.generated.js';
import { emitAccess } from '../select/addresses.js';
import { emitSet } from '../select/conditions.js';
import { accessFor, atSlot, emitStore } from '../select/memory.js';
import type { A64Selector } from '../select/selector.js';
import { GENERAL, isKnownCode, numberFor, registersFor } from './constraints.js';
import { registerNamed, type Move, type Place } from './operands.js';

type Operand = CommonOperand<Place>;

/** Text that may read the frame pointer, or move the stack pointer under the unwind rules. */
const USES_FRAME = /\b(?:sp|fp|x29)\b/i;
const CALLS = /\bblr?\b/i;

export function selectInlineAssembly(selector: A64Selector, call: Value): void {
  new A64AssemblySelection(selector, call).run();
}

class A64AssemblySelection extends AssemblySelection<A64Selector, Place> {
  protected override readonly memoryCodes = [...'moQgX'];
  protected override readonly addressCodes = [...'isSX'];
  protected override readonly conditionNames = CONDITION_NAMES;
  /**
   * Operands in x16, x17, x18 or x30. Spill code may overwrite the first two, and no allocator tracks any of them, so
   * such an operand has an ordinary register until right before the text.
   */
  private readonly reserved = new Map<Request, Reg>();

  protected override addClobber(name: string): void {
    const register = registerNamed(name);
    if (register === Reg.Fp || register === Reg.Sp)
      throw new UnsupportedError(
        `inline assembly that clobbers the ${register === Reg.Fp ? 'frame' : 'stack'} pointer`,
      );
    if (register === Reg.Lr) this.selector.mir.frame.makesCalls = true;
    else if (register !== undefined && !isReserved(register)) this.clobbered.add(register);
  }

  protected override asNumber(
    { type, constraint }: Operand,
    signed: bigint,
    unsigned: bigint,
  ): Place | ConstantOperand | undefined {
    for (const code of constraint.codes) {
      const value = numberFor(code, type === Type.I1 ? unsigned : signed, unsigned);
      // Text written for "rZ" may lack the modifier that turns 0 into a register.
      if (value === undefined || (code === 'Z' && constraint.codes.includes('r'))) continue;
      return code === 'z' ? { kind: 'register', register: Reg.Zero } : { kind: 'number', value };
    }
    return undefined;
  }

  protected override candidatesFor(operand: Operand, code: string): (readonly Reg[])[] | undefined {
    const { selector } = this;
    const { type } = operand;
    const isInVector = selector.classOf(selector.parts.type(type, 0)) !== RegisterClass.General;
    const candidates = registersFor(code, isInVector);
    if (candidates === undefined) return undefined;
    if (selector.parts.count(type) > 1) return candidates === GENERAL && !isInVector ? [GENERAL, GENERAL] : undefined;
    if (bankOf(candidates[0]) === Bank.General && selector.module.layout.bits(type) > 64) return undefined;
    if (!isReserved(candidates[0])) return [candidates];
    this.reserved.set(operand, candidates[0]);
    return [GENERAL];
  }

  protected override refuse(codes: string[]): never {
    const unknown = codes.find((code) => !isKnownCode(code));
    if (unknown !== undefined) throw new UnsupportedError(`the assembly constraint '${unknown.replace('@3', '')}'`);
    return super.refuse(codes);
  }

  protected override placeInMemory(operand: Operand): void {
    operand.candidates = [GENERAL];
  }

  protected override inputPart(operand: Operand, index: number): Register {
    if (operand.holder !== Holder.Memory || operand.constraint.isIndirect) return super.inputPart(operand, index);
    return this.selector.addressOf(ReferenceKind.Slot, this.copyToSlot(operand));
  }

  protected override spell(operand: Operand): Place {
    const register = this.reserved.get(operand.tiedTo ?? operand) ?? operand.registers[0];
    return { kind: operand.holder === Holder.Memory ? 'memory' : 'register', register };
  }

  protected override emitStatement(): Instruction {
    const { selector, statement } = this;
    const { mir, body } = selector;
    const before: Move[] = [];
    const after: Move[] = [];
    for (const operand of this.operands) {
      const register = this.reserved.get(operand.tiedTo ?? operand);
      if (register === undefined) continue;
      if (register === Reg.Lr) mir.frame.makesCalls = true;
      if (isRegisterOutput(operand)) after.push({ target: operand.registers[0], source: register });
      else before.push({ target: register, source: operand.registers[0] });
    }
    if (after.length > 0 && this.constraints.some(({ role }) => role === Role.Label))
      throw new UnsupportedError(`an output of 'asm goto' in x${after[0].source & 31}`);
    mir.frame.makesCalls ||= CALLS.test(statement.template) || body.op[this.call] === Op.Invoke;
    selector.usesFramePointer ||= USES_FRAME.test(statement.template);
    const instruction = mir.emit(A64Pseudo.InlineAssembly, 0, 0, 0, 0);
    mir.immediate[instruction] = selector.assemblyStatements.push({ ...statement, before, after }) - 1;
    return instruction;
  }

  protected override isCopied(): boolean {
    return true;
  }

  protected override move(target: Register, source: Register): void {
    const { selector } = this;
    const toGeneral = this.isGeneral(target);
    if (toGeneral === this.isGeneral(source)) selector.mir.copy(target, source);
    else selector.emit(toGeneral ? A64.FMOV_rf : A64.FMOV_fr, Field.Wide | Field.Double, target, source);
  }

  protected override useBoolean(value: Value): Register {
    return this.selector.useExtended(value, false, 32);
  }

  protected override load(type: TypeId, result: Register, pointer: Value): void {
    emitAccess(this.selector, A64Pseudo.Load, accessFor(this.selector, type) | Access.Load, result, pointer);
  }

  protected override store(type: TypeId, source: Register, pointer: Value): void {
    emitAccess(this.selector, A64Pseudo.Store, accessFor(this.selector, type), source, pointer);
  }

  protected override storeInSlot(type: TypeId, source: Register, slot: Slot, offset: number): void {
    atSlot(this.selector, emitStore, type, source, slot, offset);
  }

  protected override readFlag(condition: number, result: Register): void {
    emitSet(this.selector, result, condition);
  }

  private isGeneral(register: Register): boolean {
    if (!isVirtual(register)) return bankOf(register) === Bank.General;
    return this.selector.mir.registerClass[register] === RegisterClass.General;
  }
}

function isReserved(register: Reg): boolean {
  return (register >= Reg.X16 && register <= Reg.X18) || register === Reg.Lr;
}
