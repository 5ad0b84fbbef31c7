/** Atomic operations that the target lacks: as those on integers, as compare-and-exchange loops, or by libatomic. */
import {
  AtomicOperation,
  Flag,
  Ordering,
  alignmentLog2Of,
  failureOrderingOf,
  orderingFlags,
  orderingOf,
} from '../../ir/flags.js';
import { NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import { IntPredicate } from '../../ir/predicates.js';
import { Type } from '../../ir/types.js';
import { packOperands } from './calls.js';
import { emitLoop } from './control-flow.js';
import { callLibrary } from './expand/library.js';
import { KEEP, type Lowering } from './lowering.js';

/** C's `memory_order`, indexed by `Ordering`. */
const MEMORY_ORDER = [0, 0, 0, 2, 3, 4, 5];
/** The largest size for which libatomic has functions that take values rather than pointers to them. */
const MAX_SIZED_CALL = 16;

/** A load or store with an ordering, a `cmpxchg` or an `atomicrmw`. */
export function lowerAtomic(lowering: Lowering, atomic: Value): Value {
  const { body, types } = lowering;
  const op = body.op[atomic];
  const type = body.type[op === Op.Load ? atomic : body.operand(atomic, op === Op.Store ? 0 : 1)];
  const size = lowering.module.layout.storeSize(type);
  const isAligned = 2 ** alignmentLog2Of(body.flags[atomic]) >= size && (size & (size - 1)) === 0;
  if (isAligned && lowering.typeParts.isLegal(type) && lowering.legality.supports(body, atomic)) return KEEP;
  if (lowering.legality.hasOneThread) return accessPlainly(lowering, atomic, type);
  if (op === Op.AtomicUpdate && body.extra(atomic, 0) !== AtomicOperation.Exchange)
    return updateByLoop(lowering, atomic);
  if (!types.isInteger(type)) return accessAsInteger(lowering, atomic, type);
  if (op === Op.AtomicUpdate) return updateByLoop(lowering, atomic);
  if (isAligned && types.bits(type) === 2 * lowering.legality.widestInteger && lowering.legality.exchangesPairs) {
    if (op === Op.Load && lowering.legality.loadsPairs) return loadAsVector(lowering, atomic, type);
    return op === Op.CompareExchange ? packOperands(lowering, atomic) : accessByExchange(lowering, atomic, type);
  }
  return callAtomicLibrary(lowering, atomic, type, isAligned && size <= MAX_SIZED_CALL);
}

function accessPlainly(lowering: Lowering, atomic: Value, type: TypeId): Value {
  const { body, builder } = lowering;
  const op = body.op[atomic];
  const [pointer, operand, replacement] =
    op === Op.Store ? lowering.operands(atomic).reverse() : lowering.operands(atomic);
  const alignmentLog2 = alignmentLog2Of(body.flags[atomic]);
  const store = (value: Value): Value => builder.store(value, pointer, alignmentLog2, Flag.Volatile);
  const strongest = orderingFlags(Ordering.SequentiallyConsistent, Ordering.NotAtomic);
  builder.instruction(Op.Fence, Type.Void, [], [], body.detail[atomic], strongest);
  if (op === Op.Store) return store(operand) && NO_VALUE;
  const old = builder.load(type, pointer, alignmentLog2, Flag.Volatile);
  if (op === Op.AtomicUpdate) store(applyOperation(lowering, body.extra(atomic, 0), old, operand));
  if (op !== Op.CompareExchange) return old;
  const succeeded = builder.compareIntegers(IntPredicate.Eq, old, operand);
  store(builder.select(succeeded, replacement, old));
  return exchangeResult(lowering, atomic, old, succeeded);
}

/** Unlike an exchange, this works on memory that cannot be written. */
function loadAsVector(lowering: Lowering, load: Value, type: TypeId): Value {
  const { body, builder, types } = lowering;
  const pair = types.vector(types.integer(lowering.legality.widestInteger), 2);
  const vector = builder.load(pair, body.pointerOperand(load), alignmentLog2Of(body.flags[load]));
  body.flags[vector] |= Flag.Volatile;
  return lowering.bitCast(vector, type);
}

/** A load replaces zero with zero, and a store is an exchange whose result is dropped. */
function accessByExchange({ body, builder, types }: Lowering, access: Value, type: TypeId): Value {
  const pointer = body.pointerOperand(access);
  const strongest = Ordering.SequentiallyConsistent;
  const unordered = body.flags[access] & ~orderingFlags(orderingOf(body.flags[access]), Ordering.NotAtomic);
  if (body.op[access] === Op.Store) {
    const flags = unordered | orderingFlags(strongest, Ordering.NotAtomic);
    const operands = [pointer, body.storedValue(access)];
    builder.instruction(Op.AtomicUpdate, type, operands, [AtomicOperation.Exchange], body.detail[access], flags);
    return NO_VALUE;
  }
  const flags = unordered | orderingFlags(strongest, strongest);
  const operands = [pointer, body.zero(type), body.zero(type)];
  const pair = types.struct([type, Type.I1]);
  return builder.extractValue(
    builder.instruction(Op.CompareExchange, pair, operands, [], body.detail[access], flags),
    0,
  );
}

function toInteger(lowering: Lowering, value: Value): Value {
  const { body, builder, types } = lowering;
  const type = types.integer(lowering.bitsOf(value));
  const scalar = types.scalar(body.type[value]);
  if (!types.isPointer(scalar)) return lowering.bitCast(value, type);
  return lowering.bitCast(builder.cast(Op.PtrToInt, value, addressesOf(lowering, body.type[value])), type);
}

function fromInteger(lowering: Lowering, value: Value, type: TypeId): Value {
  if (!lowering.types.isPointer(lowering.types.scalar(type))) return lowering.bitCast(value, type);
  return lowering.builder.cast(Op.IntToPtr, lowering.bitCast(value, addressesOf(lowering, type)), type);
}

function addressesOf(lowering: Lowering, pointers: TypeId): TypeId {
  const { module, types } = lowering;
  return types.withShapeOf(pointers, lowering.carrierOf(module.layout.bits(types.scalar(pointers))));
}

function accessAsInteger(lowering: Lowering, atomic: Value, type: TypeId): Value {
  const { body, builder, types } = lowering;
  const op = body.op[atomic];
  const integer = types.integer(lowering.module.layout.bits(type));
  const pointerPosition = op === Op.Store ? 1 : 0;
  const operands = lowering
    .operands(atomic)
    .map((operand, position) => (position === pointerPosition ? operand : toInteger(lowering, operand)));
  if (op === Op.Store) {
    lowering.copy(atomic, Type.Void, operands);
    return NO_VALUE;
  }
  if (op === Op.CompareExchange) {
    const result = lowering.copy(atomic, types.struct([integer, Type.I1]), operands);
    return exchangeResult(
      lowering,
      atomic,
      fromInteger(lowering, builder.extractValue(result, 0), type),
      builder.extractValue(result, 1),
    );
  }
  const extras = op === Op.AtomicUpdate ? [AtomicOperation.Exchange] : [];
  return fromInteger(
    lowering,
    builder.instruction(op, integer, operands, extras, body.detail[atomic], body.flags[atomic]),
    type,
  );
}

function exchangeResult(lowering: Lowering, exchange: Value, old: Value, succeeded: Value): Value {
  return lowering.join(lowering.body.type[exchange], [...lowering.parts(old), succeeded]);
}

function updateByLoop(lowering: Lowering, update: Value): Value {
  const { body, builder, types } = lowering;
  const [pointer, operand] = lowering.operands(update);
  const type = body.type[update];
  const integer = types.integer(lowering.bitsOf(update));
  const flags = body.flags[update] | Flag.Weak | orderingFlags(Ordering.NotAtomic, Ordering.Monotonic);
  // A torn first guess only costs another round.
  const guess = builder.load(integer, pointer, alignmentLog2Of(flags));
  const [old] = emitLoop(builder, update, [guess], ([expected]) => {
    const updated = applyOperation(lowering, body.extra(update, 0), fromInteger(lowering, expected, type), operand);
    const operands = [pointer, expected, toInteger(lowering, updated)];
    const result = builder.instruction(
      Op.CompareExchange,
      types.struct([integer, Type.I1]),
      operands,
      [],
      body.detail[update],
      flags,
    );
    return {
      next: [builder.extractValue(result, 0)],
      repeats: lowering.withConstant(Op.Xor, builder.extractValue(result, 1), 1),
    };
  });
  return fromInteger(lowering, old, type);
}

function applyOperation(lowering: Lowering, operation: AtomicOperation, old: Value, operand: Value): Value {
  const { body, builder } = lowering;
  const type = body.type[old];
  const binary = (op: Op): Value => builder.binary(op, old, operand);
  const test = (predicate: IntPredicate): Value => builder.compareIntegers(predicate, old, operand);
  const choose = (predicate: IntPredicate): Value => builder.select(test(predicate), old, operand);
  const call = (intrinsic: Intrinsic): Value => builder.pair(Op.Intrinsic, type, old, operand, 0, intrinsic);
  switch (operation) {
    case AtomicOperation.Exchange:
      return operand;
    case AtomicOperation.Add:
      return binary(Op.Add);
    case AtomicOperation.Sub:
      return binary(Op.Sub);
    case AtomicOperation.And:
      return binary(Op.And);
    case AtomicOperation.Nand:
      return lowering.withConstant(Op.Xor, binary(Op.And), -1);
    case AtomicOperation.Or:
      return binary(Op.Or);
    case AtomicOperation.Xor:
      return binary(Op.Xor);
    case AtomicOperation.Max:
      return choose(IntPredicate.Sgt);
    case AtomicOperation.Min:
      return choose(IntPredicate.Slt);
    case AtomicOperation.UMax:
      return choose(IntPredicate.Ugt);
    case AtomicOperation.UMin:
      return choose(IntPredicate.Ult);
    case AtomicOperation.FAdd:
      return binary(Op.FAdd);
    case AtomicOperation.FSub:
      return binary(Op.FSub);
    case AtomicOperation.FMax:
      return call(Intrinsic.MaxNum);
    case AtomicOperation.FMin:
      return call(Intrinsic.MinNum);
    case AtomicOperation.FMaximum:
      return call(Intrinsic.Maximum);
    case AtomicOperation.FMinimum:
      return call(Intrinsic.Minimum);
    case AtomicOperation.USubSaturating:
      return call(Intrinsic.USubSaturating);
    case AtomicOperation.USubConditional:
      return builder.select(test(IntPredicate.Uge), binary(Op.Sub), old);
    case AtomicOperation.UIncrementWrap:
      return builder.select(test(IntPredicate.Uge), body.zero(type), lowering.withConstant(Op.Add, old, 1));
    case AtomicOperation.UDecrementWrap: {
      const wraps = builder.binary(
        Op.Or,
        builder.compareIntegers(IntPredicate.Eq, old, body.zero(type)),
        test(IntPredicate.Ugt),
      );
      return builder.select(wraps, operand, lowering.withConstant(Op.Sub, old, 1));
    }
  }
}

/** A load, store or `cmpxchg` of an integer. The functions that are not `isSized` take every value by address. */
function callAtomicLibrary(lowering: Lowering, atomic: Value, type: TypeId, isSized: boolean): Value {
  const { body, builder, types } = lowering;
  const layout = lowering.module.layout;
  const size = layout.storeSize(type);
  const pointer = body.pointerOperand(atomic);
  const order = (ordering: Ordering): Value => body.integer(Type.I32, MEMORY_ORDER[ordering]);
  const success = order(orderingOf(body.flags[atomic]));
  const call = (name: string, result: TypeId, values: Value[]): Value =>
    isSized
      ? callLibrary(lowering, `__atomic_${name}_${size}`, result, [pointer, ...values])
      : callLibrary(lowering, `__atomic_${name}`, result, [
          lowering.integer(lowering.indexType(pointer), size),
          pointer,
          ...values,
        ]);
  const slot = (index: number): Value =>
    lowering.address(lowering.temporary(types.array(type, 2)), index * layout.size(type));
  const inSlot = (value: Value, index: number): Value => {
    builder.store(value, slot(index), 0);
    return slot(index);
  };

  if (body.op[atomic] === Op.Load) {
    if (isSized) return call('load', type, [success]);
    call('load', Type.Void, [slot(0), success]);
    return builder.load(type, slot(0), 0);
  }
  if (body.op[atomic] === Op.Store) {
    const value = body.storedValue(atomic);
    call('store', Type.Void, [isSized ? value : inSlot(value, 0), success]);
    return NO_VALUE;
  }
  const [, expected, replacement] = lowering.operands(atomic);
  const values = [
    inSlot(expected, 0),
    isSized ? replacement : inSlot(replacement, 1),
    success,
    order(failureOrderingOf(body.flags[atomic])),
  ];
  const succeeded = call('compare_exchange', Type.I1, values);
  return exchangeResult(lowering, atomic, builder.load(type, slot(0), 0), succeeded);
}
