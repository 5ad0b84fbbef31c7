/**
 * Scans backwards through one block for the *source* of a load: an instruction that settles what the bytes hold. It is
 * a store or load that covers them, a `memset`, a copy of a constant, or the start of the object's life.
 */
import { Alias, MemoryLocation, UNKNOWN_SIZE, type Aliasing } from '../../analysis/aliasing.js';
import { constantInitializer, readConstant } from '../../analysis/constant-memory.js';
import { Effect, effectsOf, isMemoryIntrinsic } from '../../analysis/effects.js';
import { LibraryFunction } from '../../analysis/library-functions.js';
import type { Body } from '../../ir/body.js';
import { Flag } from '../../ir/flags.js';
import { NO_METADATA, NO_TYPE, NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { OP_TRAITS, Op, Trait } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { canCoerce, extractBytes, isCoercible, splatByte } from '../utilities/coerce.js';
import { intersectPromises } from '../utilities/promises.js';

/** In place of a source: something may have changed the bytes, or the budget is spent. */
export const CLOBBERED: Value = -1;

export const ORDERED = Flag.Volatile | Flag.Ordering;
/** Against 1 for stepping over an instruction. */
const WRITE_COST = 6;

export class SourceScanner {
  /** What is being looked for. A scan moves it when the bytes turn out to be a copy. */
  readonly location = new MemoryLocation();
  type: TypeId = NO_TYPE;
  budget = 0;
  /** A load may take any value for undefined bytes, but a store must still define them. */
  isForStore = false;
  /** How far into the last source the wanted bytes start. */
  sourceOffset = 0;
  /** Set by a scan that passes an instruction at which control may leave, or follows a copy. */
  hasPassedObstacle = false;
  private readonly other = new MemoryLocation();

  /** From `instruction`, which may be none, upwards. Gives a source, `CLOBBERED`, or none at the top of the block. */
  scan(context: PassContext, instruction: Value): Value {
    const { body, aliasing } = context;
    const location = this.location;
    for (; instruction !== NO_VALUE; instruction = body.previous[instruction]) {
      if (--this.budget < 0) return CLOBBERED;
      const op: Op = body.op[instruction];
      let source = NO_VALUE;
      if (op === Op.Load) {
        if ((body.flags[instruction] & ORDERED) !== 0) source = this.passOther(context, instruction);
        else if (aliasing.addresses.baseOf(body.operand(instruction, 0)) === location.base) {
          const other = aliasing.resolve(this.other.setToAccess(instruction));
          if (this.contains(other) && this.isUsable(context, instruction, instruction)) return instruction;
        }
      } else if (op === Op.Store) source = this.passStore(context, instruction);
      else if (op === Op.Call) source = this.passCall(context, instruction);
      else if ((OP_TRAITS[op] & Trait.Reads) !== 0) source = this.passOther(context, instruction);
      else if (op === Op.Phi) break;
      if (source !== NO_VALUE) return source;
      if (instruction === location.base || instruction === location.index) {
        return op === Op.Alloca && instruction === location.base ? instruction : CLOBBERED;
      }
    }
    return NO_VALUE;
  }

  /** The loaded value according to a source. Any instructions that it takes go next to the source. */
  valueFrom(context: PassContext, source: Value, offset: number, load: Value): Value {
    const { body, builder } = context;
    const type = this.type;
    switch (body.op[source]) {
      case Op.Load:
        if (body.attachments[source] !== 0 && body.attachments[source] !== body.attachments[load])
          this.weaken(context, source, load);
        builder.before(body.next[source]);
        return extractBytes(context, source, offset, type);
      case Op.Store:
        builder.before(source);
        return extractBytes(context, body.storedValue(source), offset, type);
      case Op.Call:
        if (isMemoryIntrinsic(body.intrinsic(source))) {
          if (body.intrinsic(source) < Intrinsic.MemorySet)
            return this.copiedConstant(body, context.aliasing, source, offset);
          builder.before(source);
          return splatByte(context, body.callArgument(source, 1), type);
        }
        if (context.library.calledBy(source) === LibraryFunction.Calloc) return body.zero(type);
    }
    return body.undef(type);
  }

  /** A load that is poison outside some range must not stand for one that is not. */
  private weaken(context: PassContext, source: Value, load: Value): void {
    const { body, attachmentNames: names } = context;
    const metadata = context.module.metadata;
    const list = body.attachments[source];
    if (metadata.findAttachment(list, names.noUndef) !== NO_METADATA) return;
    for (let index = metadata.attachmentCount(list) - 1; index >= 0; index--) {
      const name = metadata.attachmentName(list, index);
      const makesPoison = name !== names.tbaa && name !== names.aliasScope && name !== names.noAlias;
      if (makesPoison) return intersectPromises(context, source, load);
    }
  }

  /** Whether the wanted bytes can be taken from `value`, which is read or written by an access that contains them. */
  private isUsable(context: PassContext, access: Value, value: Value): boolean {
    if (context.body.type[value] === this.type) return this.sourceOffset === 0;
    // Padding bits are not kept, and a pointer read from an integer would lose what it may point to.
    return (
      hasNoPadding(context, this.type) &&
      hasNoPadding(context, context.body.type[value]) &&
      (context.body.op[access] === Op.Store || this.type !== Type.Pointer) &&
      canCoerce(context, value, this.sourceOffset, this.type)
    );
  }

  private contains(other: MemoryLocation): boolean {
    const location = this.location;
    this.sourceOffset = location.offset - other.offset;
    return location.isRelatedTo(other) && this.sourceOffset >= 0 && this.sourceOffset + location.size <= other.size;
  }

  private passStore(context: PassContext, store: Value): Value {
    const { body, aliasing } = context;
    if ((body.flags[store] & ORDERED) !== 0) return this.passOther(context, store);
    this.budget -= WRITE_COST;
    const other = aliasing.resolve(this.other.setToAccess(store));
    if (this.contains(other) && this.isUsable(context, store, body.storedValue(store))) return store;
    if (aliasing.alias(this.location, other) === Alias.No) return NO_VALUE;
    return aliasing.isConstant(this.location) ? NO_VALUE : CLOBBERED;
  }

  private passCall(context: PassContext, call: Value): Value {
    const { body, aliasing } = context;
    const intrinsic = body.intrinsic(call);
    if ((intrinsic === Intrinsic.LifetimeStart || intrinsic === Intrinsic.LifetimeEnd) && !this.isForStore) {
      const object = aliasing.addresses.objectOf(body.operand(call, body.operandCount[call] - 1));
      // Through a pointer of unknown origin, the bytes are either another object's or undefined.
      return object === this.location.object ? this.atLifetimeMarker(context, call) : NO_VALUE;
    }
    if (isMemoryIntrinsic(intrinsic) && this.isFilledBy(context, call)) {
      if (intrinsic < Intrinsic.MemorySet) return this.followCopy(context, call);
      return isCoercible(context.module, this.type) ? call : CLOBBERED;
    }
    if (call === this.location.base) {
      const allocator = context.library.calledBy(call);
      if (allocator === LibraryFunction.Malloc || allocator === LibraryFunction.Calloc) return call;
    }
    return this.passOther(context, call);
  }

  private atLifetimeMarker({ body }: PassContext, marker: Value): Value {
    const isWhole = body.operandCount[marker] === 2 && body.op[body.callArgument(marker, 0)] === Op.Alloca;
    return isWhole ? marker : CLOBBERED;
  }

  private isFilledBy({ body, aliasing }: PassContext, transfer: Value): boolean {
    const length = body.callArgument(transfer, 2);
    if (!body.isInt32(length) || body.lowWord(body.callArgument(transfer, 3)) !== 0) return false;
    const other = aliasing.resolve(this.other.set(body.callArgument(transfer, 0), body.lowWord(length)));
    return other.size !== UNKNOWN_SIZE && this.contains(other);
  }

  /** From here on, the wanted bytes are those that were copied. */
  private followCopy({ body, aliasing }: PassContext, copy: Value): Value {
    const location = this.location;
    location.index = NO_VALUE;
    location.offset = this.sourceOffset;
    location.attachments = 0;
    this.hasPassedObstacle = true;
    if (!aliasing.addresses.replaceBase(location, body.callArgument(copy, 1))) return CLOBBERED;
    this.sourceOffset = location.offset;
    return location.index === NO_VALUE && this.copiedConstant(body, aliasing, copy, location.offset) ? copy : NO_VALUE;
  }

  /** The bytes at that offset from the base of what is copied, if they are constant; or none. */
  private copiedConstant(body: Body, aliasing: Aliasing, copy: Value, offset: number): Value {
    const initializer = constantInitializer(body, aliasing.addresses.baseOf(body.callArgument(copy, 1)));
    return initializer && readConstant(body, initializer, offset, this.type);
  }

  private passOther(context: PassContext, instruction: Value): Value {
    this.budget -= WRITE_COST;
    const effects = effectsOf(context, instruction);
    if ((effects & Effect.MayLeave) !== 0) this.hasPassedObstacle = true;
    const mayWrite = (effects & Effect.WritesVisible) !== 0 && context.aliasing.mayWrite(instruction, this.location);
    return mayWrite ? CLOBBERED : NO_VALUE;
  }
}

function hasNoPadding({ module }: PassContext, type: TypeId): boolean {
  return isCoercible(module, type) && module.layout.bits(type) % 8 === 0;
}
