/**
 * Every access to the memory that a function has to itself: its stack slots, what it allocates, and the place for its
 * result. One sweep lists them in reverse postorder, ticking off use counts as it goes; an object with uses left over,
 * such as a phi of its address, is not tracked.
 */
import { accessSize, objectSize, UNKNOWN_SIZE } from '../../analysis/dereferenceable.js';
import { argumentUse, ArgumentUse, callHas, effectsOf, Effect } from '../../analysis/effects.js';
import { LibraryFunction } from '../../analysis/library-functions.js';
import { constantGepOffset, UNKNOWN_OFFSET } from '../../analysis/pointers.js';
import { INITIAL_CAPACITY, scratch, zeroed } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import { Flag } from '../../ir/flags.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { isCopy, isFill, isPlainTransfer, transferLength } from './memory-intrinsics.js';

export const enum Use {
  Reads = 1,
  Writes = 2,
  Captures = 4,
  Accesses = 7,
  /** A store, copy or fill that does nothing else, and may go if nothing reads what it writes. */
  IsRemovable = 8,
  /** Its range is certain. Otherwise the range is all of the object. */
  IsExact = 16,
  StartsLife = 32,
  /** Also a call of `free`. */
  EndsLife = 64,
  Marks = StartsLife | EndsLife,
}

/** Objects and uses are numbered from 1. A use that has been erased has no bits. */
export class ObjectUses {
  // By object.
  readonly object = new IntList<Value>();
  readonly size = new IntList();
  readonly firstUse = new IntList();
  /** It is tracked only if this is 0. */
  readonly unexplained = new IntList();
  private readonly lastUse = new IntList();

  // By use. They are numbered in the order of their instructions, with the source of a copy before its destination.
  readonly instruction = new IntList<Value>();
  readonly operandIndex = new IntList();
  readonly bits = new IntList();
  readonly owner = new IntList();
  /** Of the pointer; `UNKNOWN_OFFSET` if it varies. */
  readonly offset = new IntList();
  readonly length = new IntList();
  readonly nextUse = new IntList();

  /** After a second return from `setjmp`, control takes edges that the function does not show. */
  hasHiddenEdges = false;
  private resultObject = 0;
  private ownerByValue: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private offsetByValue: Int32Array = new Int32Array(INITIAL_CAPACITY);

  compute(context: PassContext): void {
    const body = context.body;
    this.object.length = this.size.length = this.firstUse.length = this.unexplained.length = this.lastUse.length = 1;
    this.instruction.length = this.operandIndex.length = this.bits.length = this.owner.length = 1;
    this.offset.length = this.length.length = this.nextUse.length = 1;
    this.ownerByValue = zeroed(this.ownerByValue, body.valueCount);
    this.offsetByValue = scratch(this.offsetByValue, body.valueCount);
    this.hasHiddenEdges = false;
    this.findResult(context);
    const order = context.order();
    for (let index = 0; index < order.count; index++) {
      for (let value = body.firstInstruction[order.blocks[index]]; value !== NO_VALUE; value = body.next[value]) {
        this.visit(context, value);
      }
    }
  }

  /** The bits of all its uses together. */
  summary(object: number): number {
    let bits = 0;
    for (let use = this.firstUse.at(object); use !== 0; use = this.nextUse.at(use)) bits |= this.bits.at(use);
    return bits;
  }

  /** Erases the instruction of a use, and forgets its other uses too. */
  erase(context: PassContext, use: number): void {
    const instruction = this.instruction.at(use);
    if (this.instruction.at(use - 1) === instruction) this.bits.items[use - 1] = 0;
    if (use + 1 < this.bits.length && this.instruction.at(use + 1) === instruction) this.bits.items[use + 1] = 0;
    this.bits.items[use] = 0;
    if (context.body.block[instruction] !== 0) context.body.erase(instruction);
  }

  /** Whether a use certainly replaces all those bytes. */
  overwrites(use: number, start: number, end: number): boolean {
    const bits = this.bits.at(use);
    if ((bits & Use.Marks) !== 0) return true;
    const offset = this.offset.at(use);
    const isCertain = (bits & Use.Writes) !== 0 && (bits & Use.IsExact) !== 0;
    return isCertain && offset <= start && offset + this.length.at(use) >= end;
  }

  overlaps(use: number, start: number, end: number): boolean {
    const offset = this.offset.at(use);
    return (this.bits.at(use) & Use.IsExact) === 0 || (offset < end && offset + this.length.at(use) > start);
  }

  /** Until it is returned, nobody else looks at such an argument, and it may be written at any time. */
  private findResult({ body, module: { attributes, symbols } }: PassContext): void {
    const set = attributes.ofParameter(symbols.attributes[body.symbol], 0);
    this.resultObject = 0;
    if (!attributes.has(set, Attribute.NoAlias) || !attributes.has(set, Attribute.Writable)) return;
    if (!attributes.has(set, Attribute.DeadOnUnwind)) return;
    const size = attributes.integer(set, Attribute.Dereferenceable);
    const type = attributes.type(set, Attribute.StructReturn);
    const known = Math.min(size || (type && accessSize(body.module, type)), UNKNOWN_SIZE);
    this.resultObject = this.addObject(body.argument(0), known, body.useCount[body.argument(0)]);
  }

  private addObject(value: Value, size: number, useCount: number): number {
    this.offsetByValue[value] = 0;
    this.ownerByValue[value] = this.object.length;
    this.object.push(value);
    this.size.push(size);
    this.firstUse.push(0);
    this.lastUse.push(0);
    this.unexplained.push(useCount);
    return this.ownerByValue[value];
  }

  private visit(context: PassContext, value: Value): void {
    const body = context.body;
    const ownerByValue = this.ownerByValue;
    switch (body.op[value]) {
      case Op.Load:
        if (ownerByValue[body.operand(value, 0)] !== 0) this.visitAccess(context, value, 0, Use.Reads, value);
        break;
      case Op.Store:
        if (ownerByValue[body.operand(value, 0)] !== 0) this.explain(context, value, 0, Use.Accesses, UNKNOWN_SIZE);
        if (ownerByValue[body.operand(value, 1)] === 0) break;
        this.visitAccess(context, value, 1, Use.Writes | Use.IsRemovable, body.storedValue(value));
        break;
      case Op.GetElementPtr:
        if (ownerByValue[body.operand(value, 0)] !== 0) this.derive(context, value);
        break;
      case Op.Call:
      case Op.Invoke:
        this.visitCall(context, value);
        break;
      case Op.Alloca:
        if (body.block[value] !== body.entryBlock || (body.flags[value] & (Flag.InAlloca | Flag.SwiftError)) !== 0)
          break;
        this.addObject(value, objectSize(context, value), body.useCount[value]);
        break;
      case Op.ICmp:
        if (body.op[body.operand(value, 0)] !== Op.Call || body.op[body.operand(value, 1)] !== Op.Null) break;
        this.unexplained.items[ownerByValue[body.operand(value, 0)]]--;
        break;
      case Op.Return:
        if (this.resultObject !== 0) this.addUse(this.resultObject, value, -1, Use.Reads, 0, UNKNOWN_SIZE);
    }
  }

  private visitAccess(context: PassContext, access: Value, index: number, bits: number, data: Value): void {
    const body = context.body;
    if ((body.flags[access] & (Flag.Volatile | Flag.Ordering)) !== 0) return;
    this.explain(context, access, index, bits, accessSize(context.module, body.type[data]));
  }

  private derive({ body }: PassContext, gep: Value): void {
    const base = body.operand(gep, 0);
    if (body.type[gep] !== body.type[base]) return;
    const offset = this.offsetByValue[base] + constantGepOffset(body, gep);
    const isKnown = offset >= 0 && offset < UNKNOWN_SIZE;
    this.offsetByValue[gep] = isKnown ? offset : UNKNOWN_OFFSET;
    this.unexplained.items[(this.ownerByValue[gep] = this.ownerByValue[base])] += body.useCount[gep] - 1;
  }

  private visitCall(context: PassContext, call: Value): void {
    const body = context.body;
    const intrinsic = body.intrinsic(call);
    let known = LibraryFunction.None;
    if (intrinsic === Intrinsic.None) {
      if (callHas(context, call, Attribute.ReturnsTwice)) this.hasHiddenEdges = true;
      if (body.op[call] === Op.Call) known = context.library.calledBy(call);
      if (known === LibraryFunction.Malloc || known === LibraryFunction.Calloc) {
        this.addObject(call, UNKNOWN_SIZE, body.useCount[call]);
      }
    } else if (intrinsic === Intrinsic.BuiltinSetJump) this.hasHiddenEdges = true;
    for (let index = body.callArgumentCount(call); index > 0; index--) {
      if (this.ownerByValue[body.operand(call, index)] === 0) continue;
      if (intrinsic === Intrinsic.LifetimeStart) this.explain(context, call, index, Use.StartsLife, UNKNOWN_SIZE);
      else if (intrinsic === Intrinsic.LifetimeEnd || known === LibraryFunction.Free) {
        this.explain(context, call, index, Use.EndsLife, UNKNOWN_SIZE);
      } else if (isCopy(intrinsic) || isFill(intrinsic)) {
        const bits = index === 1 ? Use.Writes | Use.IsRemovable : Use.Reads;
        if (isPlainTransfer(body, call)) this.explain(context, call, index, bits, transferLength(body, call));
      } else if (intrinsic === Intrinsic.None) this.visitArgument(context, call, index);
    }
  }

  private visitArgument(context: PassContext, call: Value, index: number): void {
    const use = argumentUse(context, call, index - 1);
    const mayWrite = (use & ArgumentUse.Writes) !== 0 && (effectsOf(context, call) & Effect.WritesArgument) !== 0;
    const bits = ((use & ArgumentUse.Reads) !== 0 || !mayWrite ? Use.Reads : 0) | (mayWrite ? Use.Writes : 0);
    this.explain(context, call, index, (use & ArgumentUse.Captures) === 0 ? bits : Use.Accesses, UNKNOWN_SIZE);
  }

  private explain({ body }: PassContext, instruction: Value, index: number, bits: number, length: number): void {
    const pointer = body.operand(instruction, index);
    const offset = this.offsetByValue[pointer];
    if (offset !== UNKNOWN_OFFSET && length >= 0 && length < UNKNOWN_SIZE) bits |= Use.IsExact;
    this.unexplained.items[this.ownerByValue[pointer]]--;
    this.addUse(this.ownerByValue[pointer], instruction, index, bits, offset, length);
  }

  private addUse(
    object: number,
    instruction: Value,
    index: number,
    bits: number,
    offset: number,
    length: number,
  ): void {
    const use = this.instruction.length;
    this.instruction.push(instruction);
    this.operandIndex.push(index);
    this.bits.push(bits);
    this.owner.push(object);
    this.offset.push(offset);
    this.length.push(length);
    this.nextUse.push(0);
    if (this.firstUse.at(object) === 0) this.firstUse.items[object] = use;
    else this.nextUse.items[this.lastUse.at(object)] = use;
    this.lastUse.items[object] = use;
  }
}

/** One serves all passes, as none keeps its contents. */
export const objectUses = new ObjectUses();
