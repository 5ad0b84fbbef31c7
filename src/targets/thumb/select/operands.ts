/** Gets values into registers, in the form that an instruction needs. */
import { ConstantKind } from '../../../ir/constants.js';
import { UnsupportedError } from '../../../ir/errors.js';
import type { TypeId, Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { NO_SLOT, type Slot } from '../../../mir/frame.js';
import { ReferenceKind } from '../../../mir/machine-function.js';
import { bankOf, isVirtual, type Register } from '../../../mir/registers.js';
import { WordSelector } from '../../common/word-selector.js';
import { isShortOffset } from '../encoder.js';
import { amountField, constantField, NO_FIT, reaches } from '../fields.js';
import { FunctionTraits } from '../function-traits.js';
import { Bank, Data, Extension, Reg, RegisterClass, ThumbPseudo } from '../machine.js';
import { T } from '../opcodes.generated.js';

export abstract class OperandSelector extends WordSelector {
  traits = new FunctionTraits(this.module, 0);

  override classOf(type: TypeId): RegisterClass {
    if (type <= Type.Pointer) return RegisterClass.Core;
    if (type === Type.Float) return this.floatClass();
    if (this.module.layout.bits(type) !== 32) throw new UnsupportedError('a pointer of other than 32 bits');
    return RegisterClass.Core;
  }

  floatClass(): RegisterClass {
    if (!this.traits.features.hasFloat)
      throw new UnsupportedError('a floating-point register in a function without that unit');
    return RegisterClass.Float;
  }

  core(): Register {
    return this.mir.createRegister(RegisterClass.Core);
  }

  isFloat(register: Register): boolean {
    return isVirtual(register)
      ? this.mir.registerClass[register] === RegisterClass.Float
      : bankOf(register) === Bank.Float;
  }

  /** Returns `r0`. */
  emit(opcode: number, fields: number, r0: Register, r1 = 0, r2 = 0, r3 = 0): Register {
    const instruction = this.mir.emit(opcode, r0, r1, r2, r3);
    this.mir.modifiers[instruction] = fields;
    return r0;
  }

  emitWithImmediate(opcode: number, fields: number, r0: Register, r1: Register, immediate: number): Register {
    this.emit(opcode, fields, r0, r1);
    this.mir.immediate[this.latest] = immediate;
    return r0;
  }

  /** Within a bank or between them. */
  move(target: Register, source: Register): void {
    if (this.isFloat(target) === this.isFloat(source)) return this.mir.copy(target, source);
    this.floatClass();
    this.emit(this.isFloat(target) ? T.VMOV_fr : T.VMOV_rf, 0, target, source);
  }

  override constant(value: number, target = this.core()): Register {
    return this.emitWithImmediate(ThumbPseudo.Constant, 0, target, Reg.None, value);
  }

  /** `result = source op constant`, in whichever way the constant fits. */
  withConstant(fields: Data, result: Register, source: Register, constant: number): Register {
    if (constantField(constant) !== NO_FIT) return this.emitWithImmediate(T.DATA_ri, fields, result, source, constant);
    const operation: Data = fields & Data.Mask;
    const isSum = operation === Data.Add || operation === Data.Subtract;
    // The negation sets the same flags, as the constant is neither zero nor the least.
    const other = isSum ? -constant | 0 : ~constant;
    const opposite = OPPOSITES[operation >> Data.Shift];
    if (opposite === undefined || constantField(other) === NO_FIT || (result === Reg.None && !isSum))
      return this.emit(T.DATA_rr, fields, result, source, this.constant(constant));
    return this.emitWithImmediate(T.DATA_ri, (fields & ~Data.Mask) | opposite, result, source, other);
  }

  addOffset(result: Register, base: Register, offset: number): Register {
    offset |= 0;
    if (isShortOffset(offset)) return this.emitWithImmediate(ThumbPseudo.AddConstant, 0, result, base, offset);
    return this.withConstant(Data.Add, result, base, offset);
  }

  addressOf(kind: number, reference: number, displacement = 0, target = this.core()): Register {
    this.emit(ThumbPseudo.Address, 0, target);
    this.mir.setReference(this.latest, kind, reference, displacement);
    return target;
  }

  override addressOfSlot(slot: Slot, target?: Register): Register {
    return this.addressOf(ReferenceKind.Slot, slot, 0, target);
  }

  override extend(source: Register, bits: number, isSigned: boolean, target = this.core()): Register {
    return this.extract(target, source, 0, bits, isSigned);
  }

  /** Moves a field to the bottom, and extends it. */
  extract(result: Register, source: Register, position: number, width: number, isSigned: boolean): Register {
    if (position > 0 || (width !== 8 && width !== 16))
      return this.emit(isSigned ? T.SBFX : T.UBFX, amountField(position) | (width - 1), result, source);
    return this.emit(
      T.EXTEND,
      (isSigned ? 0 : Extension.Unsigned) | (width === 8 ? Extension.Byte : 0),
      result,
      source,
    );
  }

  protected override materialize(value: Value, target: Register): void {
    const { body } = this;
    const op: Op = body.op[value];
    if (op === Op.Integer || op === Op.Float) this.constant(body.lowWord(value), target);
    else if (this.slotOf(value) !== NO_SLOT) this.addressOfSlot(this.slotOf(value), target);
    else if (op === Op.Global) {
      // The addend of a relocation has sixteen bits.
      const [symbol, offset] = [body.globalSymbol(value), body.globalOffset(value) | 0];
      if (reaches(offset, 16)) this.addressOf(ReferenceKind.Symbol, symbol, offset, target);
      else this.addOffset(target, this.addressOf(ReferenceKind.Symbol, symbol), offset);
    } else if (op !== Op.Constant) this.constant(0, target);
    else if (this.module.constants.kind(body.constantOf(value)) === ConstantKind.BlockAddress)
      this.addressOf(ReferenceKind.BlockAddress, body.constantOf(value), 0, target);
    else throw new UnsupportedError('this constant');
  }
}

/** By `Data`: the operation that does the same with the complement of a constant, or for a sum with its negation. */
const OPPOSITES: Partial<Record<number, Data>> = {
  [Data.And >> Data.Shift]: Data.AndNot,
  [Data.Or >> Data.Shift]: Data.OrNot,
  [Data.Add >> Data.Shift]: Data.Subtract,
  [Data.Subtract >> Data.Shift]: Data.Add,
  [Data.AddCarry >> Data.Shift]: Data.SubtractCarry,
  [Data.SubtractCarry >> Data.Shift]: Data.AddCarry,
};
