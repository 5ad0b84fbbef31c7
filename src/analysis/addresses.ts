/** Splits pointers into a base, at most one scaled index and a constant, and traces the object that they point into. */
import { scratch, withRoom } from '../arena/columns.js';
import { IntList } from '../arena/int-list.js';
import type { Body } from '../ir/body.js';
import { Flag } from '../ir/flags.js';
import { NO_VALUE, type Value } from '../ir/ids.js';
import { Op } from '../ir/opcodes.js';
import { Type } from '../ir/types.js';
import { Extension, MemoryLocation } from './memory-location.js';
import { gepScale, stripConstantOffsets, stripped, underlyingObject } from './pointers.js';

const enum Word {
  AddressEpoch,
  Base,
  Index,
  Step,
  Offset,
  ObjectEpoch,
  Object,
  Count,
}

const MAX_SCALE = 1 << 20;
const MAX_MERGED_POINTERS = 12;

/** Whether a pointer with this opcode is its own base and object. It need not be true of all such. */
function isOrigin(op: Op): boolean {
  return op === Op.Load || op === Op.Argument || op === Op.Alloca || op === Op.Call;
}

/** It remembers its answers. They stay true while instructions change only in ways that keep their values. */
export class Addresses {
  /** By value. */
  private words: Int32Array = new Int32Array(16 * Word.Count);
  private addressEpoch = 1;
  private objectEpoch = 1;
  private maxOffset = 0;
  private indexBits = 0;
  private readonly merged = new IntList<Value>();
  private readonly incoming = new MemoryLocation();

  constructor(private readonly body: Body) {}

  reset(): void {
    this.addressEpoch++;
    this.objectEpoch++;
    this.indexBits = this.body.module.layout.indexBits();
    this.maxOffset = 1 << Math.min(this.indexBits - 3, 28);
    this.words = scratch(this.words, this.body.valueCount * Word.Count);
  }

  /** Call it when a pointer may now split better. */
  forget(pointer: Value): void {
    if (pointer * Word.Count < this.words.length) this.words[pointer * Word.Count] = 0;
  }

  /** Call it when an addition has lost its `nsw`, `nuw` or `disjoint`. */
  forgetAll(): void {
    this.addressEpoch++;
  }

  baseOf(pointer: Value): Value {
    const row = this.rowOf(pointer);
    return this.words[row + Word.Base];
  }

  /** Sets the address and the object of `location`. */
  split(pointer: Value, location: MemoryLocation): void {
    const row = this.rowOf(pointer);
    const words = this.words;
    location.base = words[row + Word.Base];
    location.index = words[row + Word.Index];
    location.step = words[row + Word.Step];
    location.offset = words[row + Word.Offset];
    location.object = words[row + Word.Object];
  }

  /** Puts another pointer in place of the base. False if the address then has no simple form. */
  replaceBase(location: MemoryLocation, pointer: Value): boolean {
    const { index, step, offset } = location;
    this.split(pointer, location);
    location.offset += offset;
    if (index !== NO_VALUE) {
      if (location.index !== NO_VALUE) return false;
      location.index = index;
      location.step = step;
    }
    return Math.abs(location.offset) <= this.maxOffset;
  }

  /** Puts another value in place of the index, and moves a constant part of it to the offset. */
  replaceIndex(location: MemoryLocation, index: Value): void {
    const body = this.body;
    const extension: Extension = location.step & Extension.Mask;
    location.index = index;
    const isSum = this.isExactSum(index, extension);
    const constant = isSum ? body.operand(index, 1) : index;
    if (!body.isInt32(constant) || (extension === Extension.Unsigned && body.lowWord(constant) < 0)) return;
    const offset = location.offset + body.lowWord(constant) * (location.step >> Extension.ScaleShift);
    if (Math.abs(offset) > this.maxOffset) return;
    location.offset = offset | 0;
    location.index = isSum ? body.operand(index, 0) : NO_VALUE;
    if (!isSum) location.step = 0;
  }

  private isExactSum(value: Value, extension: Extension): boolean {
    const { op, flags } = this.body;
    if (op[value] === Op.Or) return (flags[value] & Flag.Disjoint) !== 0;
    if (op[value] !== Op.Add) return false;
    if (extension === Extension.None) return true;
    return (flags[value] & (extension === Extension.Signed ? Flag.NoSignedWrap : Flag.NoUnsignedWrap)) !== 0;
  }

  private rowOf(pointer: Value): number {
    const row = pointer * Word.Count;
    if (row >= this.words.length || this.words[row] !== this.addressEpoch) this.compute(pointer);
    return row;
  }

  private compute(pointer: Value): void {
    const { body, incoming: address } = this;
    address.base = stripConstantOffsets(body, pointer);
    address.offset = stripped.offset;
    address.index = NO_VALUE;
    address.step = 0;
    if (Math.abs(address.offset) > this.maxOffset) {
      address.base = pointer;
      address.offset = 0;
    } else if (body.op[address.base] === Op.GetElementPtr && body.type[pointer] === Type.Pointer) {
      this.splitIndex(address);
    }
    const object = this.objectOf(address.base);
    const row = this.makeRoom(pointer);
    const words = this.words;
    words[row] = this.addressEpoch;
    words[row + Word.Base] = address.base;
    words[row + Word.Index] = address.index;
    words[row + Word.Step] = address.step;
    words[row + Word.Offset] = address.offset;
    words[row + Word.Object] = object;
  }

  private splitIndex(address: MemoryLocation): void {
    const body = this.body;
    const gep = address.base;
    const scale = gepScale(body, gep);
    if (scale === 0 || scale > MAX_SCALE) return;
    let index = body.operand(gep, 1);
    if (body.module.types.bits(body.type[index]) !== this.indexBits) return;
    const base = stripConstantOffsets(body, body.operand(gep, 0));
    if (Math.abs(address.offset + stripped.offset) > this.maxOffset) return;
    address.base = base;
    address.offset += stripped.offset;
    address.step = scale << Extension.ScaleShift;
    if (body.op[index] === Op.SExt || body.op[index] === Op.ZExt) {
      address.step |= body.op[index] === Op.SExt ? Extension.Signed : Extension.Unsigned;
      index = body.operand(index, 0);
    } else if (body.op[index] === Op.Trunc) {
      // Addresses wrap at the narrower width, so sums of the wider value are as good.
      index = body.operand(index, 0);
    }
    this.replaceIndex(address, index);
  }

  /** What a pointer points into. The answer for a phi or select is given once and kept, which `Escapes` relies on. */
  objectOf(pointer: Value): Value {
    const body = this.body;
    if (isOrigin(body.op[pointer])) return pointer;
    const object = underlyingObject(body, pointer);
    if (body.op[object] !== Op.Phi && body.op[object] !== Op.Select) return object;
    const row = this.makeRoom(object);
    if (this.words[row + Word.ObjectEpoch] !== this.objectEpoch) {
      this.words[row + Word.Object] = this.commonObject(object);
      this.words[row + Word.ObjectEpoch] = this.objectEpoch;
    }
    return this.words[row + Word.Object];
  }

  /** The one object that all inputs of a phi or select point into, or else the instruction itself. */
  private commonObject(root: Value): Value {
    const { body, merged } = this;
    let common = NO_VALUE;
    merged.clear();
    merged.push(root);
    for (let position = 0; position < merged.length; position++) {
      const merge = merged.at(position);
      if (body.operandCount[merge] > MAX_MERGED_POINTERS || merged.length > MAX_MERGED_POINTERS) return root;
      for (let index = body.op[merge] === Op.Select ? 1 : 0; index < body.operandCount[merge]; index++) {
        const object = underlyingObject(body, body.operand(merge, index));
        if (body.op[object] === Op.Phi || body.op[object] === Op.Select) {
          let known = 0;
          while (known < merged.length && merged.at(known) !== object) known++;
          if (known === merged.length) merged.push(object);
        } else if (common === NO_VALUE) common = object;
        else if (common !== object) return root;
      }
    }
    return common || root;
  }

  private makeRoom(value: Value): number {
    const row = value * Word.Count;
    if (row >= this.words.length) this.words = withRoom(this.words, this.body.valueCount * Word.Count);
    return row;
  }
}
