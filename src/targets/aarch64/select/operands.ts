/** Gets values into registers, in the form that an instruction needs. */
import { ConstantKind } from '../../../ir/constants.js';
import { UnsupportedError } from '../../../ir/errors.js';
import type { SymbolId, TypeId, Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Linkage, SymbolFlag } from '../../../ir/symbols.js';
import { Type } from '../../../ir/types.js';
import { NO_SLOT, type Slot } from '../../../mir/frame.js';
import { ReferenceKind } from '../../../mir/machine-function.js';
import type { Register } from '../../../mir/registers.js';
import { CommonSelector } from '../../common/selector.js';
import { arithmeticImmediate, bitField, NO_FIT } from '../immediates.js';
import { A64Pseudo, A64Reference, Access, Field, Reg, RegisterClass } from '../machine.js';
import { A64 } from '../opcodes.generated.js';

/** A symbol plus more than this may lie beyond the reach of the small code model. */
const NEAR_OFFSET = 1 << 20;

export abstract class OperandSelector extends CommonSelector {
  override classOf(type: TypeId): RegisterClass {
    if (type <= Type.Pointer) return RegisterClass.General;
    if (type <= Type.BFloat) return RegisterClass.Scalar;
    if (!this.module.types.isPointer(type)) return RegisterClass.Vector;
    if (this.module.layout.bits(type) !== 64) throw new UnsupportedError('a pointer of other than 64 bits');
    return RegisterClass.General;
  }

  general(): Register {
    return this.mir.createRegister(RegisterClass.General);
  }

  /** Returns `r0`. */
  emit(opcode: number, fields: number, r0: Register, r1 = 0, r2 = 0, r3 = 0): Register {
    const instruction = this.mir.emit(opcode, r0, r1, r2, r3);
    this.mir.modifiers[instruction] = fields;
    return r0;
  }

  /** Of a legal integer or pointer type. */
  bitsOf(type: TypeId): number {
    return type >= Type.I64 ? 64 : type === Type.I1 ? 1 : 8 << (type - Type.I8);
  }

  isZero(value: Value): boolean {
    const { body } = this;
    if (body.op[value] === Op.Null) return this.classOf(body.type[value]) === RegisterClass.General;
    return body.isInt32(value) && body.lowWord(value) === 0;
  }

  /** For an operand in which register 31 is zero, and not the stack pointer. */
  useOrZero(value: Value): Register {
    return this.isZero(value) ? Reg.Zero : this.use(value);
  }

  constant(low: number, high = low >> 31, target = this.general()): Register {
    this.emit(A64Pseudo.Constant, 0, target);
    this.mir.immediate[this.latest] = low;
    this.mir.displacement[this.latest] = high;
    return target;
  }

  addressOf(kind: number, reference: number, displacement = 0, target = this.general()): Register {
    this.emit(A64Pseudo.Address, 0, target);
    this.mir.setReference(this.latest, kind, reference, displacement);
    return target;
  }

  override addressOfSlot(slot: Slot, target?: Register): Register {
    return this.addressOf(ReferenceKind.Slot, slot, 0, target);
  }

  /** `offset` is a safe integer. */
  addOffset(result: Register, base: Register, offset: number): Register {
    const immediate = arithmeticImmediate(Math.abs(offset));
    if (immediate !== NO_FIT)
      return this.emit(offset < 0 ? A64.SUB_ri : A64.ADD_ri, Field.Wide | immediate, result, base);
    return this.emit(A64.ADD_rr, Field.Wide, result, base, this.constant(offset | 0, Math.floor(offset / 2 ** 32)));
  }

  /** Whether the symbol plus that offset is reached without the global offset table. */
  isNear(symbol: SymbolId, offset: number): boolean {
    const { symbols } = this.module;
    const isOwn = symbols.has(symbol, SymbolFlag.DsoLocal) || symbols.isLocal(symbol);
    return isOwn && symbols.linkage[symbol] !== Linkage.ExternWeak && Math.abs(offset) < NEAR_OFFSET;
  }

  /** Whether all bits of the value's register beyond its width are known to be zeros. */
  isZeroExtended(value: Value): boolean {
    const op = this.body.op[value];
    if (op === Op.Load || op === Op.ICmp || op === Op.FCmp || op === Op.ZExt) return true;
    return op >= Op.Add && op <= Op.Xor && this.body.type[value] === Type.I32;
  }

  /** A register that has the value in `bits` bits, 32 or 64. */
  useExtended(value: Value, isSigned: boolean, bits: number): Register {
    const { body } = this;
    const own = this.bitsOf(body.type[value]);
    if (own >= bits || (!isSigned && this.isZeroExtended(value))) return this.use(value);
    if (body.op[value] !== Op.Integer) return this.extend(this.general(), this.use(value), own, isSigned);
    const low = isSigned || own === 32 ? body.lowWord(value) : body.lowWord(value) & ((1 << own) - 1);
    return this.constant(low, isSigned && bits === 64 ? low >> 31 : 0);
  }

  /** From `bits` to 64. */
  extend(result: Register, source: Register, bits: number, isSigned: boolean): Register {
    if (!isSigned && bits === 32) return this.emit(A64.ORR_rr, 0, result, Reg.Zero, source);
    return this.emit(
      isSigned ? A64.SBFM : A64.UBFM,
      (isSigned ? Field.WideBits : 0) | bitField(0, bits - 1),
      result,
      source,
    );
  }

  protected override materialize(value: Value, target: Register): void {
    const { body } = this;
    const type = body.type[value];
    const op: Op = body.op[value];
    if (op === Op.Integer) this.constant(body.lowWord(value), type <= Type.I32 ? 0 : body.highWord(value), target);
    else if (this.slotOf(value) !== NO_SLOT) this.addressOf(ReferenceKind.Slot, this.slotOf(value), 0, target);
    else if (op === Op.Global) this.materializeSymbol(body.globalSymbol(value), body.globalOffset(value), target);
    else if (op === Op.Constant) this.materializeOther(value, target);
    else if (this.classOf(type) === RegisterClass.General) this.constant(0, 0, target);
    else {
      this.emit(A64Pseudo.FloatConstant, op === Op.Float ? type : Type.Double, target);
      if (op !== Op.Float) return;
      this.mir.immediate[this.latest] = body.lowWord(value);
      this.mir.displacement[this.latest] = type === Type.Double ? body.highWord(value) : 0;
    }
  }

  private materializeSymbol(symbol: SymbolId, offset: number, target: Register): void {
    if (this.isNear(symbol, offset)) return void this.addressOf(ReferenceKind.Symbol, symbol, offset, target);
    const kind = this.isNear(symbol, 0) ? ReferenceKind.Symbol : A64Reference.Got;
    if (offset === 0) this.addressOf(kind, symbol, 0, target);
    else this.addOffset(target, this.addressOf(kind, symbol), offset);
  }

  private materializeOther(value: Value, target: Register): void {
    const constant = this.body.constantOf(value);
    if (this.module.constants.kind(constant) === ConstantKind.BlockAddress)
      return void this.addressOf(ReferenceKind.BlockAddress, constant, 0, target);
    if (this.classOf(this.body.type[value]) !== RegisterClass.Vector) throw new UnsupportedError('this constant');
    this.emit(A64Pseudo.Load, Access.WholeVector | Access.Load, target);
    this.mir.setReference(this.latest, ReferenceKind.ReadOnly, 0, this.mir.readOnly.addConstant(constant, 4));
  }
}
