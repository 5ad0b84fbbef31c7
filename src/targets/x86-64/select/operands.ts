import { ConstantKind } from '../../../ir/constants.js';
import { UnsupportedError } from '../../../ir/errors.js';
import type { ConstantId, SymbolId, TypeId, Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Linkage, SymbolFlag } from '../../../ir/symbols.js';
import { Type } from '../../../ir/types.js';
import { SEARCH_LIMIT } from '../../../isel/selector.js';
import { NO_SLOT } from '../../../mir/frame.js';
import { ReferenceKind, type Instruction } from '../../../mir/machine-function.js';
import { Registers, bankOf, isVirtual, type Register } from '../../../mir/registers.js';
import { CommonSelector } from '../../common/selector.js';
import { Modifier } from '../encoder.js';
import { Bank, ModifierField, RegisterClass, Size, X86Pseudo, X86Reference, sizeOf } from '../machine.js';
import { X86 } from '../opcodes.generated.js';
import { Reg } from '../registers.js';
import type { Refinements } from './optimized/refinements.js';

/** Leaves room to add a frame offset or the distance to a symbol. */
const MAX_DISPLACEMENT = 1 << 24;

/** Those whose addresses count from the base of a segment. */
export const enum AddressSpace {
  Gs = 256,
  Fs,
  Ss,
}

/** The part of x86-64 selection that makes operands: registers, constants, extensions and addresses. */
export abstract class OperandSelector extends CommonSelector {
  /** Present exactly when optimizing. */
  refinements: Refinements | undefined = undefined;

  // The address last matched or set, which `emitWithAddress` uses.
  private base: Register = Registers.None;
  private index: Register = Registers.None;
  private scaleLog2 = 0;
  /** A `Modifier`, or 0. */
  private segment = 0;
  private displacement = 0;
  private referenceKind: number = ReferenceKind.None;
  private reference = 0;

  override classOf(type: TypeId): RegisterClass {
    if (type <= Type.Pointer) return RegisterClass.General;
    if (type <= Type.BFloat) return RegisterClass.Scalar;
    const { types, layout } = this.module;
    if (!types.isPointer(type)) return RegisterClass.Vector;
    if (layout.bits(type) === 64) return RegisterClass.General;
    throw new UnsupportedError(`a ${layout.bits(type)}-bit pointer, in address space ${types.addressSpace(type)}`);
  }

  general(): Register {
    return this.mir.createRegister(RegisterClass.General);
  }

  vector(): Register {
    return this.mir.createRegister(RegisterClass.Vector);
  }

  /** Emits an instruction without a memory operand, and returns its result. */
  emit(opcode: number, result: Register, first: Register = 0, second: Register = 0): Register {
    this.mir.emit(opcode, result, first, second, 0);
    return result;
  }

  emitWithImmediate(
    opcode: number,
    result: Register,
    first: Register,
    immediate: number,
    second: Register = 0,
  ): Register {
    const instruction = this.mir.emit(opcode, result, first, second, 0);
    this.mir.immediate[instruction] = immediate;
    return result;
  }

  emitWithCondition(
    opcode: number,
    condition: number,
    result: Register,
    first: Register = 0,
    second: Register = 0,
  ): Register {
    const instruction = this.mir.emit(opcode, result, first, second, 0);
    this.mir.modifiers[instruction] = condition;
    return result;
  }

  emitWithAddress(opcode: number, result: Register, source: Register = 0, immediate = 0): Instruction {
    const mir = this.mir;
    const instruction = mir.emit(opcode, result, source, this.base, this.index);
    mir.immediate[instruction] = immediate;
    mir.modifiers[instruction] = (this.scaleLog2 << ModifierField.ScaleShift) | this.segment;
    mir.setReference(instruction, this.referenceKind, this.reference, this.displacement);
    return instruction;
  }

  /** Emits an instruction that reads and writes the given sets of general registers implicitly. */
  emitWithEffects(opcode: number, result: Register, source: Register, reads: number, writes: number): Instruction {
    const instruction = this.mir.emit(opcode, result, source, 0, 0);
    this.mir.setEffects(instruction, Bank.General, reads, writes);
    return instruction;
  }

  setAddress(base: Register, displacement = 0, index: Register = 0, scaleLog2 = 0): void {
    this.base = base;
    this.index = index;
    this.scaleLog2 = scaleLog2;
    this.segment = 0;
    this.displacement = displacement;
    this.referenceKind = ReferenceKind.None;
  }

  setReferenceAddress(kind: number, reference: number, displacement = 0, base: Register = 0): void {
    this.setAddress(base, displacement);
    this.referenceKind = kind;
    this.reference = reference;
  }

  setConstantAddress(constant: ConstantId, sizeLog2: number): void {
    this.setReferenceAddress(ReferenceKind.ReadOnly, 0, this.mir.readOnly.addConstant(constant, sizeLog2));
  }

  advanceAddress(bytes: number): void {
    this.displacement += bytes;
  }

  /** Sets the address to that of a pointer, folding in as much of its computation as pays. */
  matchAddress(pointer: Value): void {
    const body = this.body;
    this.setAddress(Registers.None);
    if (body.type[pointer] !== Type.Pointer) this.segment = this.segmentOf(body.type[pointer]);
    let steps = 0;
    while (body.op[pointer] === Op.GetElementPtr && steps++ < SEARCH_LIMIT && this.shouldFold(pointer)) {
      this.addIndices(pointer);
      pointer = body.operand(pointer, 0);
    }
    const slot = this.slotOf(pointer);
    if (slot !== NO_SLOT) {
      this.referenceKind = ReferenceKind.Slot;
      this.reference = slot;
    } else if (this.index === Registers.None && body.op[pointer] === Op.Global && this.isNear(pointer)) {
      this.referenceKind = ReferenceKind.Symbol;
      this.reference = body.globalSymbol(pointer);
      this.displacement += body.globalOffset(pointer);
    } else if (this.segment === 0 || this.index !== Registers.None || body.op[pointer] !== Op.Null)
      this.base = this.use(pointer);
  }

  /** Whether the symbol is certain to be within 2 GiB of the code. An undefined weak one is at address 0. */
  isDirect(symbol: SymbolId): boolean {
    const symbols = this.module.symbols;
    if (symbols.linkage[symbol] === Linkage.ExternWeak) return false;
    return symbols.has(symbol, SymbolFlag.DsoLocal) || symbols.isLocal(symbol);
  }

  /** A register with the value extended to at least `size`. */
  useExtended(value: Value, isSigned: boolean, size: Size): Register {
    const type = this.body.type[value];
    if (type !== Type.I1 && sizeOf(type) >= size) return this.use(value);
    return this.extend(this.general(), this.use(value), type, isSigned, size);
  }

  /** Extends an integer of `type` that is narrower than `size`, which is `Long` or `Quad`. */
  extend(result: Register, source: Register, type: TypeId, isSigned: boolean, size: Size): Register {
    if (type === Type.I1) {
      if (!isSigned) return this.emitWithImmediate(X86.AND_ri + Size.Long, result, source, 1);
      return this.emit(X86.NEG_r + size, result, this.extend(this.general(), source, type, false, size));
    }
    if (type === Type.I8) return this.emit(isSigned ? X86.MOVSX8_rr + size : X86.MOVZX8_rr + Size.Long, result, source);
    if (type === Type.I16)
      return this.emit(isSigned ? X86.MOVSX16_rr + size : X86.MOVZX16_rr + Size.Long, result, source);
    return this.emit(isSigned ? X86.MOVSX32_rr + Size.Quad : X86.MOV_rr + Size.Long, result, source);
  }

  moveImmediate(result: Register, low: number, high: number): Register {
    if (high === 0) return this.emitWithImmediate(X86.MOV_ri + Size.Long, result, 0, low);
    if (high === low >> 31) return this.emitWithImmediate(X86.MOV_ri + Size.Quad, result, 0, low);
    const instruction = this.mir.emit(X86.MOVABS_ri, result, 0, 0, 0);
    this.mir.immediate[instruction] = low;
    this.mir.displacement[instruction] = high;
    return result;
  }

  /** A register with the 64-bit product of a register and any safe integer. */
  multiplyByConstant(source: Register, factor: number): Register {
    if (factor === 1) return source;
    if (factor === (factor | 0)) return this.multiply(this.general(), source, factor, Size.Quad);
    const wide = this.moveImmediate(this.general(), factor | 0, Math.floor(factor / 0x100000000) | 0);
    return this.emit(X86.IMUL_rr + Size.Quad, this.general(), wide, source);
  }

  /** By a shift, one `lea` or both where they do, as each takes a third of the time of `imul`. */
  multiply(result: Register, source: Register, factor: number, size: Size): Register {
    const shift = 31 - Math.clz32(factor & -factor);
    const odd = factor > 0 ? factor >> shift : 0;
    if (odd === 3 || odd === 5 || odd === 9) {
      const product = shift === 0 ? result : this.general();
      const instruction = this.mir.emit(X86.LEA_rm + size, product, 0, source, source);
      this.mir.modifiers[instruction] = (31 - Math.clz32(odd)) << ModifierField.ScaleShift;
      if (shift === 0) return result;
      source = product;
    } else if (odd !== 1 || shift === 0) return this.emitWithImmediate(X86.IMUL_rri + size, result, source, factor);
    return this.emitWithImmediate(X86.SHL_ri + size, result, source, shift);
  }

  /** Leaves the matched address alone. */
  protected override materialize(value: Value, target: Register): void {
    const body = this.body;
    switch (body.op[value]) {
      case Op.Integer:
        this.moveImmediate(target, body.lowWord(value), body.type[value] === Type.I64 ? body.highWord(value) : 0);
        return;
      case Op.Alloca:
        return this.emitReference(X86.LEA_rm + Size.Quad, target, ReferenceKind.Slot, this.slotOf(value), 0);
      case Op.GetElementPtr:
        return this.materializeOffset(value, target);
      case Op.Global:
        return this.materializeGlobal(value, target);
      case Op.Float:
      case Op.Constant:
        return this.materializePooled(body.constantOf(value), target);
      default:
        if (this.isGeneral(target)) this.moveImmediate(target, 0, 0);
        else this.emit(X86Pseudo.ZeroVector, target);
    }
  }

  protected emitReference(
    opcode: number,
    result: Register,
    kind: number,
    reference: number,
    displacement: number,
  ): void {
    this.mir.setReference(this.mir.emit(opcode, result, 0, 0, 0), kind, reference, displacement);
  }

  private segmentOf(pointerType: TypeId): number {
    const space: AddressSpace = this.module.types.addressSpace(pointerType);
    if (space === AddressSpace.Gs) return Modifier.Gs;
    if (space === AddressSpace.Fs) return Modifier.Fs;
    if (space === AddressSpace.Ss || this.module.layout.bits(pointerType) !== 64)
      throw new UnsupportedError(`memory in address space ${space}`);
    return 0;
  }

  isGeneral(register: Register): boolean {
    if (isVirtual(register)) return this.mir.registerClass[register] === RegisterClass.General;
    return bankOf(register) === bankOf(Reg.Rax);
  }

  private isNear(global: Value): boolean {
    return this.isDirect(this.body.globalSymbol(global)) && Math.abs(this.body.globalOffset(global)) < MAX_DISPLACEMENT;
  }

  private materializeOffset(gep: Value, target: Register): void {
    const base = this.body.operand(gep, 0);
    const offset = this.body.lowWord(this.body.operand(gep, 1));
    const slot = this.slotOf(base);
    if (slot !== NO_SLOT) return this.emitReference(X86.LEA_rm + Size.Quad, target, ReferenceKind.Slot, slot, offset);
    const instruction = this.mir.emit(X86.LEA_rm + Size.Quad, target, 0, this.use(base), 0);
    this.mir.displacement[instruction] = offset;
  }

  private materializeGlobal(global: Value, target: Register): void {
    const symbol = this.body.globalSymbol(global);
    const offset = this.body.globalOffset(global);
    if (this.isNear(global))
      return this.emitReference(X86.LEA_rm + Size.Quad, target, ReferenceKind.Symbol, symbol, offset);
    const address = offset === 0 ? target : this.general();
    this.emitReference(X86.MOV_rm + Size.Quad, address, X86Reference.Got, symbol, 0);
    if (offset === 0) return;
    const instruction = this.mir.emit(X86.LEA_rm + Size.Quad, target, 0, address, 0);
    this.mir.displacement[instruction] = offset;
  }

  private materializePooled(constant: ConstantId, target: Register): void {
    const constants = this.module.constants;
    if (constants.kind(constant) === ConstantKind.BlockAddress) {
      return this.emitReference(X86.LEA_rm + Size.Quad, target, ReferenceKind.BlockAddress, constant, 0);
    }
    if (constants.isZero(constant)) return void this.emit(X86Pseudo.ZeroVector, target);
    const type = constants.type(constant);
    const size = this.classOf(type) === RegisterClass.Vector ? 4 : type === Type.Double ? 3 : 2;
    const opcode = size === 4 ? X86.MOVAPS_xm : size === 3 ? X86.MOVSD_xm : X86.MOVSS_xm;
    this.emitReference(opcode, target, ReferenceKind.ReadOnly, 0, this.mir.readOnly.addConstant(constant, size));
  }

  /** Constant offsets are free. An index is worth folding only where that does not compute it twice. */
  private shouldFold(gep: Value): boolean {
    const body = this.body;
    if (gep !== this.root && this.refinements) return this.refinements.shouldFold(gep, this.index !== Registers.None);
    if (gep === this.root || (this.index === Registers.None && this.isFoldable(gep))) return true;
    for (let position = 1; position < body.operandCount[gep]; position++) {
      if (!body.isInt32(body.operand(gep, position))) return false;
    }
    return true;
  }

  private addIndices(gep: Value): void {
    const body = this.body;
    const { types, layout } = this.module;
    let type = body.elementType(gep);
    for (let position = 1; position < body.operandCount[gep]; position++) {
      const index = body.operand(gep, position);
      if (position > 1 && types.isStruct(type)) {
        this.addOffset(layout.fieldOffset(type, body.lowWord(index)));
        type = types.field(type, body.lowWord(index));
        continue;
      }
      if (position > 1) type = types.element(type);
      const stride = layout.size(type);
      if (body.isInt32(index) && stride < MAX_DISPLACEMENT / 8) this.addOffset(body.lowWord(index) * stride);
      else if (stride === 1 && this.isScaled(index)) {
        this.addScaled(this.use(body.operand(index, 0)), 1 << body.lowWord(body.operand(index, 1)));
      } else this.addScaled(this.useExtended(index, true, Size.Quad), stride);
    }
  }

  private isScaled(index: Value): boolean {
    const body = this.body;
    if (body.op[index] !== Op.Shl || body.type[index] !== Type.I64 || !this.isFoldable(index)) return false;
    return body.isInt32(body.operand(index, 1)) && body.lowWord(body.operand(index, 1)) >>> 0 <= 3;
  }

  private addOffset(bytes: number): void {
    if (Math.abs(this.displacement + bytes) < MAX_DISPLACEMENT) this.displacement = (this.displacement + bytes) | 0;
    else this.addScaled(this.moveImmediate(this.general(), bytes | 0, Math.floor(bytes / 0x100000000) | 0), 1);
  }

  private addScaled(term: Register, stride: number): void {
    if (this.index !== Registers.None) {
      const product = this.multiplyByConstant(term, stride);
      const sum = this.general();
      const instruction = this.mir.emit(X86.LEA_rm + Size.Quad, sum, 0, product, this.index);
      this.mir.modifiers[instruction] = this.scaleLog2 << ModifierField.ScaleShift;
      this.index = sum;
      this.scaleLog2 = 0;
    } else if (stride === 2 || stride === 4 || stride === 8) {
      this.index = term;
      this.scaleLog2 = 31 - Math.clz32(stride);
    } else if (stride > 8 && stride < MAX_DISPLACEMENT && (stride & (stride - 1)) !== 0 && (stride & 1) === 0) {
      this.scaleLog2 = Math.min(3, 31 - Math.clz32(stride & -stride));
      this.index = this.multiplyByConstant(term, stride >> this.scaleLog2);
    } else this.index = this.multiplyByConstant(term, stride);
  }
}
