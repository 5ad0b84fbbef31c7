/**
 * Writes a binding as a DWARF location. The debugger computes in words, while the bits of a register beyond a value's
 * width hold anything, so a narrow value is cut to size before any operation that would notice.
 */
import type { ByteBuffer } from '../../../arena/byte-buffer.js';
import { isSignedEncoding, DwarfOperation } from '../../../ir/debug-info.js';
import type { Slot } from '../../frame.js';
import { bankOf, type Register } from '../../registers.js';
import { BindingWord, type Bindings } from './bindings.js';
import { type Expressions, type Operation } from './expressions.js';
import { OperandKind, OperandWord } from './operands.js';
import type { DescribedFrame } from './sources.js';
import { FIRST_SLOT_LOCATION } from './value-flow.js';

const INTEGER_BANK = 1;

export interface SlotFacts {
  /** Whether the slot is still part of the frame. */
  exists(slot: Slot): boolean;
  incoming(offset: number): Slot;
}

export class ExpressionWriter {
  private firstOperand = 0;
  private firstLocation = 0;
  private secondLocation = 0;
  /** The width of the narrowest value that the latest operations have worked on. */
  private width = 0;
  /** Whether a result may have outgrown that width. */
  private hasOverflowed = false;

  constructor(
    private readonly out: ByteBuffer,
    private readonly bindings: Bindings,
    private readonly expressions: Expressions,
    private readonly frame: DescribedFrame,
    private readonly slots: SlotFacts,
    private readonly wordBits: number,
  ) {}

  /** For a piece of `bits` bits, or 0 if that is not known. Returns false, and writes nothing, if it cannot. */
  write(binding: number, firstLocation: number, secondLocation: number, bits: number): boolean {
    const start = this.out.length;
    this.firstLocation = firstLocation;
    this.secondLocation = secondLocation;
    if (this.tryWrite(binding, bits)) return true;
    this.out.length = start;
    return false;
  }

  endPiece(bits: number): void {
    const { out } = this;
    out.byte(bits % 8 === 0 ? DwarfOperation.Piece : DwarfOperation.BitPiece);
    out.unsignedLeb128(bits % 8 === 0 ? bits / 8 : bits);
    if (bits % 8 !== 0) out.byte(0);
  }

  private tryWrite(binding: number, bits: number): boolean {
    const bindings = this.bindings.bindings.items;
    const words = this.bindings.operands.words.items;
    const { operations, operandCount } = this.expressions.all[bindings[binding + BindingWord.Expression]];
    const isAddress = bindings[binding + BindingWord.IsAddress] !== 0;
    const operand = (this.firstOperand = bindings[binding + BindingWord.FirstOperand]);
    const hasOperand = operand < bindings[binding + BindingWord.EndOperand];
    if (!isAddress && operations.length === 0) {
      if (!hasOperand) return false;
      const own = words[operand + OperandWord.Bits];
      // Nothing says how to extend it. A truth value has no sign, and an x87 number only padding.
      if (own < bits && own !== 1 && own !== 80) return false;
      if (own % 8 === 0 && this.writeInPlace(operand, own)) return true;
    }
    if (!isAddress && bits > this.wordBits) return false;
    this.width = this.wordBits;
    this.hasOverflowed = false;
    if (operandCount === 0 && hasOperand && !this.push(operand)) return false;
    for (let index = 0; index < operations.length; index++) if (!this.operate(operations[index])) return false;
    if (!isAddress) this.out.byte(DwarfOperation.StackValue);
    return true;
  }

  /** A value that needs no computing. */
  private writeInPlace(operand: number, bits: number): boolean {
    const { out } = this;
    const words = this.bindings.operands.words.items;
    const kind: OperandKind = words[operand + OperandWord.Kind];
    if (kind === OperandKind.Constant && bits > this.wordBits) {
      out.byte(DwarfOperation.ImplicitValue);
      out.unsignedLeb128(bits / 8);
      for (let byte = 0; byte < bits / 8; byte++)
        out.byte(byte < 8 ? (words[operand + OperandWord.Payload + (byte >> 2)] >> (byte * 8)) & 0xff : 0);
      return true;
    }
    if (kind < OperandKind.Register || words[operand + OperandWord.Addend] !== 0) return false;
    if (this.firstLocation >= FIRST_SLOT_LOCATION) this.pushSlot(this.firstLocation - FIRST_SLOT_LOCATION, 0);
    else this.nameRegister(DwarfOperation.FirstRegister, DwarfOperation.Register, this.firstLocation);
    return true;
  }

  private push(operand: number): boolean {
    const { out } = this;
    const words = this.bindings.operands.words.items;
    const payload = words[operand + OperandWord.Payload];
    const addend = words[operand + OperandWord.Addend];
    const bits = words[operand + OperandWord.Bits];
    if (bits > this.wordBits) return false;
    this.width = Math.min(this.width, bits);
    switch (words[operand + OperandWord.Kind] as OperandKind) {
      case OperandKind.Constant:
        if (bits <= 32) this.pushNumber((payload << (32 - bits)) >>> (32 - bits), 0);
        else this.pushNumber(payload, (addend << (64 - bits)) >>> (64 - bits));
        return true;
      case OperandKind.Incoming:
        this.pushSlot(this.slots.incoming(payload), addend);
        break;
      case OperandKind.Slot: {
        if (!this.slots.exists(payload)) return false;
        const alignment = words[operand + OperandWord.Alignment];
        this.pushSlot(payload, alignment === 0 ? addend : alignment - 1);
        if (alignment === 0) break;
        this.applyConstant(DwarfOperation.And, -alignment);
        if (addend !== 0) this.applyConstant(DwarfOperation.Plus, addend);
        break;
      }
      default: {
        const location = this.locationOf(operand);
        if (location >= FIRST_SLOT_LOCATION) {
          this.pushSlot(location - FIRST_SLOT_LOCATION, 0);
          out.byte(DwarfOperation.Dereference);
          if (addend !== 0) this.applyConstant(DwarfOperation.Plus, addend);
        } else if (bankOf(location) === INTEGER_BANK) this.pushRegister(location, addend);
        else return false;
      }
    }
    this.extend(bits, false);
    return true;
  }

  private locationOf(operand: number): number {
    const words = this.bindings.operands.words.items;
    for (let before = this.firstOperand; before < operand; before += OperandWord.Count)
      if (words[before + OperandWord.Kind] >= OperandKind.Register) return this.secondLocation;
    return this.firstLocation;
  }

  private operate({ code, first, second }: Operation): boolean {
    const { out, wordBits } = this;
    const isNarrow = this.width < wordBits;
    switch (code) {
      case DwarfOperation.Argument:
        return this.push(this.firstOperand + Number(first) * OperandWord.Count);
      case DwarfOperation.UnsignedConstant:
      case DwarfOperation.SignedConstant:
      case DwarfOperation.PlusConstant: {
        const number = BigInt.asUintN(wordBits, first);
        const signed = BigInt.asIntN(wordBits, first);
        // LLVM extends the constants of narrow operations by their sign.
        if (signed < 0n || code === DwarfOperation.PlusConstant) this.hasOverflowed = true;
        if (signed < 0n && signed >= -0x8000_0000n) {
          out.byte(DwarfOperation.SignedConstant);
          out.signedLeb128(Number(signed));
        } else this.pushNumber(Number(number & 0xffff_ffffn), Number(number >> 32n));
        if (code === DwarfOperation.PlusConstant) out.byte(DwarfOperation.Plus);
        return true;
      }
      case DwarfOperation.Convert:
        if (first > wordBits || first === 0n) return false;
        this.extend(Number(first), isSignedEncoding(second));
        if (isSignedEncoding(second)) this.hasOverflowed = true;
        return true;
      case DwarfOperation.ExtractSigned:
      case DwarfOperation.ExtractUnsigned:
        if (Number(first) + second > this.width || second === 0) return false;
        this.applyConstant(DwarfOperation.ShiftRight, Number(first));
        this.extend(second, code === DwarfOperation.ExtractSigned);
        return (this.hasOverflowed = true);
      case DwarfOperation.DereferenceSize:
        if (first * 8n > wordBits) return false;
        out.byte(code);
        out.byte(Number(first));
        this.width = Math.min(this.width, Number(first) * 8);
        return true;
      case DwarfOperation.Plus:
      case DwarfOperation.Minus:
      case DwarfOperation.Multiply:
      case DwarfOperation.ShiftLeft:
      case DwarfOperation.Negate:
      case DwarfOperation.Not:
        this.hasOverflowed = true;
        break;
      case DwarfOperation.ShiftRight:
      case DwarfOperation.Equal:
      case DwarfOperation.NotEqual:
        if (isNarrow && this.hasOverflowed) return false;
        break;
      case DwarfOperation.Divide:
      case DwarfOperation.ShiftRightSigned:
        if (isNarrow) return false;
        break;
      case DwarfOperation.Dereference:
      case DwarfOperation.Duplicate:
      case DwarfOperation.Drop:
      case DwarfOperation.Over:
      case DwarfOperation.Swap:
      case DwarfOperation.And:
      case DwarfOperation.Or:
      case DwarfOperation.Xor:
        break;
      default:
        // LLVM writes signed and unsigned comparisons alike, and debuggers take `DW_OP_mod` for unsigned.
        if (code < DwarfOperation.FirstLiteral || code > DwarfOperation.LastLiteral) return false;
    }
    out.byte(code);
    return true;
  }

  private extend(bits: number, isSigned: boolean): void {
    const spare = this.wordBits - bits;
    if (spare === 0) return;
    if (!isSigned && bits <= 32) return this.applyConstant(DwarfOperation.And, 2 ** bits - 1);
    this.applyConstant(DwarfOperation.ShiftLeft, spare);
    this.applyConstant(isSigned ? DwarfOperation.ShiftRightSigned : DwarfOperation.ShiftRight, spare);
  }

  private applyConstant(operation: DwarfOperation, constant: number): void {
    if (constant >= 0) this.pushNumber(constant, 0);
    else {
      this.out.byte(DwarfOperation.SignedConstant);
      this.out.signedLeb128(constant);
    }
    this.out.byte(operation);
  }

  private pushNumber(low: number, high: number): void {
    const { out } = this;
    if (high !== 0) {
      out.byte(DwarfOperation.Unsigned64);
      out.int32(low);
      out.int32(high);
    } else if (low >>> 0 < 32) out.byte(DwarfOperation.FirstLiteral + low);
    else {
      out.byte(DwarfOperation.UnsignedConstant);
      out.unsignedLeb128(low >>> 0);
    }
  }

  private pushSlot(slot: Slot, addend: number): void {
    this.out.byte(DwarfOperation.FrameOffset);
    this.out.signedLeb128(this.frame.offsetFromFrameAddress(slot) + addend);
  }

  private pushRegister(register: Register, addend: number): void {
    this.nameRegister(DwarfOperation.FirstBaseRegister, DwarfOperation.BaseRegister, register);
    this.out.signedLeb128(addend);
  }

  private nameRegister(short: DwarfOperation, long: DwarfOperation, register: Register): void {
    const number = this.frame.dwarfNumber(register);
    this.out.byte(number < 32 ? short + number : long);
    if (number >= 32) this.out.unsignedLeb128(number);
  }
}
