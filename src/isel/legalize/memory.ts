/** Loads and stores of illegal types, and the computation of addresses. Every target is little-endian. */
import { Flag, alignmentLog2Of } from '../../ir/flags.js';
import { NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { Form } from '../type-parts.js';
import { combine, extendedLimbs, shiftLimb } from './limbs.js';
import { KEEP, type Lowering } from './lowering.js';

/** An aggregate with more parts than this is copied or cleared as bytes, where that is all that happens to it. */
const MAX_PARTS_MOVED_SINGLY = 32;

/** Reads or writes pieces of what one load or store covers. */
class Access {
  constructor(
    private readonly lowering: Lowering,
    private readonly whole: Value,
  ) {}

  load(type: TypeId, offset: number): Value {
    return this.lowering.builder.load(type, this.address(offset), this.alignmentLog2(offset), this.volatility());
  }

  store(value: Value, offset: number): void {
    this.lowering.builder.store(value, this.address(offset), this.alignmentLog2(offset), this.volatility());
  }

  /** Covers `size` bytes with the fewest legal integers, widest first, so that each is at a multiple of its size. */
  chunks(size: number): { type: TypeId; offset: number; size: number }[] {
    const chunks = [];
    let offset = 0;
    for (let chunk = this.lowering.legality.widestInteger / 8; offset < size;) {
      if (offset + chunk > size) chunk /= 2;
      else {
        chunks.push({ type: this.lowering.types.integer(chunk * 8), offset, size: chunk });
        offset += chunk;
      }
    }
    return chunks;
  }

  private address(offset: number): Value {
    return this.lowering.address(this.lowering.body.pointerOperand(this.whole), offset);
  }

  private alignmentLog2(offset: number): number {
    const known = alignmentLog2Of(this.lowering.body.flags[this.whole]);
    return offset === 0 ? known : Math.min(known, 31 - Math.clz32(offset & -offset || 1 << 31));
  }

  private volatility(): number {
    return this.lowering.body.flags[this.whole] & Flag.Volatile;
  }
}

/** The scalars and vectors of an aggregate, or the lanes of a vector, each with its first part and its offset. */
function membersOf(lowering: Lowering, type: TypeId): { type: TypeId; start: number; offset: number }[] {
  const { typeParts, types } = lowering;
  const members = [];
  for (let start = 0; start < lowering.partCount(type);) {
    const member = types.isVector(type) ? types.element(type) : typeParts.leaf(type, start);
    const offset: number = types.isVector(type)
      ? members.length * lowering.module.layout.storeSize(member)
      : typeParts.leafOffset(type, start);
    members.push({ type: member, start, offset });
    start += typeParts.count(member);
  }
  return members;
}

/** Whether a vector is best moved as one integer, whose bits its lanes are in memory. */
function hasPackedLanes({ module, typeParts, types }: Lowering, type: TypeId): boolean {
  if (typeParts.form(type) === Form.WideLanes) return true;
  return types.isVector(type) && module.layout.bits(types.element(type)) % 8 !== 0;
}

export function lowerLoad(lowering: Lowering, load: Value): Value {
  const { body, builder, typeParts, types } = lowering;
  const layout = lowering.module.layout;
  const type = body.type[load];
  const form = typeParts.form(type);
  const access = new Access(lowering, load);
  if (form === Form.Aggregate && copyAsBytes(lowering, load)) return body.poison(type);
  if (hasPackedLanes(lowering, type)) return lowering.bitCast(access.load(types.integer(layout.bits(type)), 0), type);
  if (form === Form.Aggregate || form === Form.Lanes) {
    return lowering.join(
      type,
      membersOf(lowering, type).flatMap((member) => lowering.parts(access.load(member.type, member.offset))),
    );
  }
  const partType = typeParts.type(type, 0);
  const partSize = layout.storeSize(partType);
  const size = layout.storeSize(type);
  const parts = [];
  let start = 0;
  for (; start + partSize <= size; start += partSize) parts.push(access.load(partType, start));
  if (start === size) return lowering.join(type, parts);
  let last = body.zero(partType);
  for (const chunk of access.chunks(size - start)) {
    const bits = access.load(chunk.type, start + chunk.offset);
    if (form === Form.Limbs) {
      last = combine(
        lowering,
        Op.Or,
        last,
        shiftLimb(lowering, Op.Shl, builder.cast(Op.ZExt, bits, partType), chunk.offset * 8),
      );
    } else {
      const lanes = lowering.bitCast(last, types.vector(chunk.type, partSize / chunk.size));
      last = builder.insertElement(lanes, bits, body.integer(Type.I32, chunk.offset / chunk.size));
    }
  }
  return lowering.join(type, [...parts, lowering.bitCast(last, partType)]);
}

export function lowerStore(lowering: Lowering, store: Value): Value {
  const { body, builder, typeParts, types } = lowering;
  const layout = lowering.module.layout;
  const value = body.storedValue(store);
  const type = body.type[value];
  const form = typeParts.form(type);
  const access = new Access(lowering, store);
  if (
    form === Form.Aggregate &&
    body.op[value] >= Op.Null &&
    body.op[value] <= Op.Poison &&
    isBulky(lowering, store, type)
  ) {
    moveBytes(lowering, Intrinsic.MemorySet, store, body.integer(Type.I8, 0));
  } else if (hasPackedLanes(lowering, type)) access.store(lowering.bitCast(value, types.integer(layout.bits(type))), 0);
  else if (form === Form.Aggregate || form === Form.Lanes) {
    for (const member of membersOf(lowering, type)) {
      access.store(
        lowering.join(member.type, lowering.parts(value, member.start, typeParts.count(member.type))),
        member.offset,
      );
    }
  } else {
    const parts = layout.bits(type) % 8 === 0 ? lowering.parts(value) : extendedLimbs(lowering, value, Op.ZExt);
    const partSize = layout.storeSize(body.type[parts[0]]);
    const size = layout.storeSize(type);
    const whole = Math.floor(size / partSize);
    for (let index = 0; index < whole; index++) access.store(parts[index], index * partSize);
    for (const chunk of access.chunks(size % partSize)) {
      const bits =
        form === Form.Limbs
          ? builder.cast(Op.Trunc, shiftLimb(lowering, Op.LShr, parts[whole], chunk.offset * 8), chunk.type)
          : builder.extractElement(
              lowering.bitCast(parts[whole], types.vector(chunk.type, partSize / chunk.size)),
              body.integer(Type.I32, chunk.offset / chunk.size),
            );
      access.store(bits, whole * partSize + chunk.offset);
    }
  }
  return NO_VALUE;
}

function isBulky({ body, typeParts }: Lowering, access: Value, type: TypeId): boolean {
  return (body.flags[access] & Flag.Volatile) === 0 && typeParts.count(type) > MAX_PARTS_MOVED_SINGLY;
}

/** If a large aggregate is only loaded to be stored by the next instruction, replaces that by a `memmove`. */
function copyAsBytes(lowering: Lowering, load: Value): boolean {
  const body = lowering.body;
  const store = body.next[load];
  if (body.useCount[load] !== 1 || body.op[store] !== Op.Store || body.storedValue(store) !== load) return false;
  if (!isBulky(lowering, load, body.type[load]) || !isBulky(lowering, store, body.type[load])) return false;
  moveBytes(lowering, Intrinsic.MemoryMove, store, body.pointerOperand(load));
  body.erase(store);
  return true;
}

function moveBytes(lowering: Lowering, intrinsic: Intrinsic, store: Value, source: Value): void {
  const body = lowering.body;
  const pointer = body.pointerOperand(store);
  const size = lowering.integer(
    lowering.indexType(pointer),
    lowering.module.layout.size(body.type[body.storedValue(store)]),
  );
  lowering.builder.instruction(
    Op.Intrinsic,
    Type.Void,
    [pointer, source, size, body.integer(Type.I1, 0)],
    [],
    intrinsic,
  );
}

/** Gives the indices of a scalar `getelementptr` legal types. */
export function lowerIndices(lowering: Lowering, address: Value): Value {
  const body = lowering.body;
  for (let position = 1; position < body.operandCount[address]; position++) {
    const index = body.operand(address, position);
    if (body.type[index] === Type.I1 || !lowering.typeParts.isLegal(body.type[index])) {
      // What lies beyond the width of an offset may be anything.
      const type = lowering.indexType(address);
      const isWideEnough =
        lowering.bitsOf(index) >= lowering.module.layout.indexBits() &&
        lowering.typeParts.type(body.type[index], 0) === type &&
        body.type[address] === Type.Pointer;
      body.setOperand(
        address,
        position,
        isWideEnough ? lowering.parts(index, 0, 1)[0] : lowering.resize(index, type, Op.SExt),
      );
    }
  }
  return KEEP;
}

/** A slot that needs more alignment than the stack has is cut out of a larger one. */
export function lowerAlloca(lowering: Lowering, alloca: Value): Value {
  const { body, builder, types } = lowering;
  const { stackAlignmentLog2 } = lowering.legality;
  const indexType = lowering.indexType(alloca);
  const alignmentLog2 = alignmentLog2Of(body.flags[alloca]);
  const original = body.operand(alloca, 0);
  const count =
    body.op[original] === Op.Constant || body.op[original] === Op.Integer
      ? constantCount(lowering, original, indexType)
      : lowering.resize(original, indexType, Op.ZExt);
  const inSameZone = (slot: Value): Value => {
    body.flags[slot] |= body.flags[alloca] & Flag.Zone;
    return slot;
  };
  if (alignmentLog2 <= stackAlignmentLog2)
    return inSameZone(builder.alloca(body.elementType(alloca), alignmentLog2, count));

  const size = lowering.module.layout.size(body.elementType(alloca));
  const slack = 2 ** alignmentLog2 - 2 ** stackAlignmentLog2;
  const slot =
    body.op[count] === Op.Integer
      ? inSameZone(builder.alloca(types.array(Type.I8, size * body.numberValue(count) + slack), stackAlignmentLog2))
      : builder.alloca(
          Type.I8,
          stackAlignmentLog2,
          lowering.withConstant(Op.Add, lowering.withConstant(Op.Mul, count, size), slack),
        );
  const negated = builder.binary(Op.Sub, body.zero(indexType), builder.cast(Op.PtrToInt, slot, indexType));
  return builder.addBytes(slot, lowering.withConstant(Op.And, negated, 2 ** alignmentLog2 - 1));
}

/** A constant count must stay one, or the slot would no longer be part of the fixed frame. */
function constantCount(lowering: Lowering, count: Value, type: TypeId): Value {
  const value = lowering.module.constants.bigValue(lowering.body.constantOf(count));
  return lowering.integer(type, BigInt.asUintN(lowering.bitsOf(count), value));
}
