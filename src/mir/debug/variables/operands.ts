/** Says what an operand of a debug record has become in selection. */
import { IntList } from '../../../arena/int-list.js';
import { NO_BLOCK, type TypeId, type Value } from '../../../ir/ids.js';
import { Op, isConstantOp } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { bankOf } from '../../registers.js';
import type { Selection } from './sources.js';

export const enum OperandKind {
  /** The payload is its low word, and the addend its high word. */
  Constant,
  /** The address of a slot, rounded up to any `Alignment` before anything is added. */
  Slot,
  /** An address among the stack arguments. */
  Incoming,
  /** The value of a virtual register. */
  Register,
  /** The value with which a physical register entered the function. */
  Entering,
}

export const enum OperandWord {
  Kind,
  Payload,
  Addend,
  Alignment,
  /** Those beyond may hold anything. */
  Bits,
  Count,
}

const MAX_STEPS = 6;

export class Operands {
  readonly words = new IntList();

  constructor(private readonly selection: Selection) {}

  /** Of a type that a debugger can read from the low end of a register; otherwise 0. */
  bitsOf(type: TypeId): number {
    const { types, layout } = this.selection.body.module;
    if (type === Type.Pointer) return layout.pointerBits();
    if (types.isInteger(type) || types.isFloat(type)) return types.bits(type);
    return types.isVector(type) && this.selection.parts.isLegal(type) ? layout.size(type) * 8 : 0;
  }

  /** Adds the low `bits` of a value, or of one part of a value of illegal type. Returns whether it could. */
  add(value: Value, part: number, bits: number): boolean {
    const { selection } = this;
    const { body } = selection;
    if (body.op[value] === Op.Pack) [value, part] = [body.operand(value, part), 0];
    if (isConstantOp(body.op[value])) return this.addConstant(value, part, bits);
    for (let steps = 0, addend = 0; steps < MAX_STEPS && addend === (addend | 0); steps++) {
      if (body.op[value] === Op.Part) [value, part] = [body.operand(value, 0), body.detail[value]];
      const op = body.op[value];
      if (op === Op.Argument) return this.addArgument(value, part, addend, bits);
      if (isConstantOp(op) || body.block[value] === NO_BLOCK) return false;
      const place = selection.placeOf(value);
      if (place < 0) return this.push(OperandKind.Slot, ~place, addend, bits);
      if (op === Op.GetElementPtr && this.addAlignedSlot(value, addend, bits)) return true;
      const isOffset = this.isOffset(value);
      // An address within a slot is known even where no register holds it.
      if (place > 0 && !(isOffset && selection.placeOf(body.operand(value, 0)) < 0))
        return this.push(OperandKind.Register, place + part, addend, bits);
      if (isOffset) addend += body.lowWord(body.operand(value, 1));
      else if (!this.keepsLowBits(value)) return false;
      value = body.operand(value, 0);
    }
    return false;
  }

  private addConstant(constant: Value, part: number, bits: number): boolean {
    const { body } = this.selection;
    const op = body.op[constant];
    if (op === Op.Null) return this.push(OperandKind.Constant, 0, 0, bits);
    if (op !== Op.Integer && op !== Op.Float) return false;
    const high = body.highWord(constant);
    return this.push(OperandKind.Constant, part === 0 ? body.lowWord(constant) : high, high, bits);
  }

  private addArgument(argument: Value, part: number, addend: number, bits: number): boolean {
    const { selection } = this;
    const { body, calls, parts, mir } = selection;
    const index = body.detail[argument];
    const isByValue = calls.isPassedByValue(index);
    const register = selection.placeOf(argument);
    if (register > 0 && !isByValue) return this.push(OperandKind.Register, register + part, addend, bits);
    let position = part;
    for (let before = 0; before < index; before++) position += parts.count(body.type[body.argument(before)]);
    const place = calls.incoming.arguments.at(position);
    if (place < 0) return isByValue && this.push(OperandKind.Incoming, ~place, addend, bits);
    if (body.module.types.isVector(body.type[argument])) return false;
    const { bank } = mir.registerFile.classes[selection.classOf(parts.type(body.type[argument], part))];
    return bankOf(place) === bank && this.push(OperandKind.Entering, place, addend, bits);
  }

  /** Recognizes `slot + (-slot & mask)`, which the legalizer makes of an alloca that is aligned more than the stack. */
  private addAlignedSlot(address: Value, addend: number, bits: number): boolean {
    const { selection } = this;
    const { body } = selection;
    if (!this.addsBytes(address)) return false;
    const slot = body.operand(address, 0);
    const padding = body.operand(address, 1);
    if (body.op[slot] !== Op.Alloca || selection.placeOf(slot) >= 0 || body.op[padding] !== Op.And) return false;
    const negated = body.operand(padding, 0);
    const mask = body.operand(padding, 1);
    if (body.op[negated] !== Op.Sub || !body.isInt32(mask)) return false;
    const alignment = body.lowWord(mask) + 1;
    const zero = body.operand(negated, 0);
    const number = body.operand(negated, 1);
    if (!body.isInt32(zero) || body.lowWord(zero) !== 0 || alignment <= 0 || (alignment & (alignment - 1)) !== 0)
      return false;
    if (body.op[number] !== Op.PtrToInt || body.operand(number, 0) !== slot) return false;
    return this.push(OperandKind.Slot, ~selection.placeOf(slot), addend, bits, alignment);
  }

  private addsBytes(value: Value): boolean {
    const { body } = this.selection;
    return body.op[value] === Op.GetElementPtr && body.operandCount[value] === 2 && body.elementType(value) === Type.I8;
  }

  private isOffset(value: Value): boolean {
    const { body } = this.selection;
    return (body.op[value] === Op.Add || this.addsBytes(value)) && body.isInt32(body.operand(value, 1));
  }

  private keepsLowBits(value: Value): boolean {
    const { body } = this.selection;
    const op = body.op[value];
    if (op === Op.Trunc) return !body.module.types.isVector(body.type[value]);
    if (op === Op.BitCast) return true;
    const isCast = op === Op.PtrToInt || op === Op.IntToPtr;
    return isCast && this.bitsOf(body.type[value]) <= this.bitsOf(body.type[body.operand(value, 0)]);
  }

  private push(kind: OperandKind, payload: number, addend: number, bits: number, alignment = 0): true {
    const { words } = this;
    words.push(kind);
    words.push(payload);
    words.push(addend);
    words.push(alignment);
    words.push(bits);
    return true;
  }
}
