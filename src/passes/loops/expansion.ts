/** Computes counts and start values before a loop, at the builder's position. Nothing here traps or carries flags. */
import type { Affine } from '../../analysis/affine.js';
import { bigConstant, foldBinary, foldCast } from '../../analysis/constant-folding.js';
import { holdsIn } from '../../analysis/guards.js';
import { UNKNOWN_COUNT, type Counter, type ExitTest } from '../../analysis/induction.js';
import { gepScale } from '../../analysis/pointers.js';
import { NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { IntPredicate, Outcome } from '../../ir/predicates.js';
import type { PassContext } from '../context.js';
import { eraseIfDead } from '../utilities/dead-code.js';

export function indexType({ module }: PassContext): TypeId {
  return module.types.integer(module.layout.indexBits());
}

/** `add`, `sub`, `mul` or `udiv`, folded and in canonical form. */
export function arithmetic(context: PassContext, op: Op, left: Value, right: Value): Value {
  const { body, builder } = context;
  const type = body.type[left];
  const folded = foldBinary(body, op, left, right);
  if (folded !== NO_VALUE) return folded;
  if (body.op[left] === Op.Integer && (op === Op.Add || op === Op.Mul) && body.op[right] !== Op.Integer) {
    return arithmetic(context, op, right, left);
  }
  if (body.op[right] !== Op.Integer) return builder.binary(op, left, right);
  if (op === Op.Sub) return arithmetic(context, Op.Add, left, foldBinary(body, Op.Sub, body.integer(type, 0), right));
  const number = body.numberValue(right);
  if (number === (op === Op.Add ? 0 : 1)) return left;
  if (op === Op.Add && body.op[left] === Op.Add && body.op[body.operand(left, 1)] === Op.Integer) {
    return arithmetic(context, op, body.operand(left, 0), foldBinary(body, op, body.operand(left, 1), right));
  }
  if (op === Op.Mul && number === 0) return right;
  if (op === Op.Add || !body.isInt32(right) || number < 0 || (number & (number - 1)) !== 0) {
    return builder.binary(op, left, right);
  }
  return builder.binary(op === Op.Mul ? Op.Shl : Op.LShr, left, body.integer(type, 31 - Math.clz32(number)));
}

export function withNumber(context: PassContext, op: Op, value: Value, number: number): Value {
  return arithmetic(context, op, value, context.body.integer(context.body.type[value], number));
}

export function convert({ body, builder, module }: PassContext, extension: Op, value: Value, type: TypeId): Value {
  if (body.type[value] === type) return value;
  const op = module.types.bits(type) < module.types.bits(body.type[value]) ? Op.Trunc : extension;
  return foldCast(body, op, value, type) || builder.cast(op, value, type);
}

/** Adds to an integer, or bytes to a pointer. */
export function advance(context: PassContext, value: Value, distance: Value): Value {
  const { body, builder, module } = context;
  if (module.types.isInteger(body.type[value])) return arithmetic(context, Op.Add, value, distance);
  return body.isInt32(distance) && body.lowWord(distance) === 0 ? value : builder.addBytes(value, distance);
}

/** The count of a countable test, unsigned, in the type of its counter's step. The builder is in the preheader. */
export function expandCount(context: PassContext, test: ExitTest): Value {
  const { body, builder } = context;
  const { counter, predicate, bound } = test;
  const type = body.type[counter.step];
  const constant = test.constantCount(body);
  if (constant !== UNKNOWN_COUNT) return bigConstant(body, type, BigInt(constant));

  const size = Math.abs(counter.stride);
  const isStrict = (predicate & Outcome.Equal) === 0;
  if (predicate === IntPredicate.Ne) {
    const steps = withNumber(context, Op.UDiv, distanceToBound(context, test, counter.start), size);
    return test.testsNext ? withNumber(context, Op.Add, steps, -1) : steps;
  }
  // A rotated loop has its first test in front of it.
  const isGuarded = test.testsNext && holdsIn(context, builder.currentBlock, predicate, counter.start, bound);
  const lead = test.testsNext && !isGuarded ? counter.stride : 0;
  const first = advance(context, counter.start, body.integer(type, lead));
  const room = withNumber(context, Op.Add, distanceToBound(context, test, first), isStrict ? -1 : 0);
  const further = withNumber(context, Op.UDiv, room, size);
  if (isGuarded) return further;
  const count = withNumber(context, Op.Add, further, 1);
  return builder.select(builder.compareIntegers(predicate, first, bound), count, body.integer(type, 0));
}

function distanceToBound(context: PassContext, { counter, bound }: ExitTest, from: Value): Value {
  if (counter.isPointer) {
    from = context.builder.cast(Op.PtrToInt, from, indexType(context));
    bound = context.builder.cast(Op.PtrToInt, bound, indexType(context));
  }
  return counter.stride > 0 ? arithmetic(context, Op.Sub, bound, from) : arithmetic(context, Op.Sub, from, bound);
}

/** What a counter is after that many increments, and one more if `isNext`. */
export function expandCounterAfter(context: PassContext, counter: Counter, count: Value, isNext: boolean): Value {
  const steps = withNumber(context, Op.Add, convert(context, Op.ZExt, count, context.body.type[counter.step]), +isNext);
  return advance(context, counter.start, arithmetic(context, Op.Mul, steps, expandStep(context, counter)));
}

/** In bytes, for a pointer. */
function expandStep(context: PassContext, counter: Counter): Value {
  if (!counter.isPointer) return counter.step;
  const { body } = context;
  const scale = bigConstant(body, body.type[counter.step], BigInt(gepScale(body, counter.next)));
  return arithmetic(context, Op.Mul, counter.step, scale);
}

export function expandStride(context: PassContext, affine: Affine): Value {
  return product(context, affine.type, expandStep(context, affine.counter), affine.scale, affine.factor);
}

/** The value of the function where its counter is `counterValue`, or zero if that is none. */
export function expandAffine(context: PassContext, affine: Affine, counterValue: Value): Value {
  const { body } = context;
  const { terms } = affine;
  let sum = body.integer(affine.type, 0);
  for (let index = 0; index < terms.length; index += 3) {
    sum = arithmetic(
      context,
      Op.Add,
      sum,
      product(context, affine.type, terms.at(index), terms.at(index + 1), terms.at(index + 2)),
    );
  }
  const { isPointer } = affine.counter;
  if (!isPointer && counterValue !== NO_VALUE) {
    sum = arithmetic(context, Op.Add, sum, product(context, affine.type, counterValue, affine.scale, affine.factor));
  }
  const base = isPointer ? counterValue : affine.base;
  return advance(
    context,
    base === NO_VALUE ? sum : advance(context, base, sum),
    body.integer(affine.type, affine.offset),
  );
}

/** The value and the factor may be wider than `type`. */
function product(context: PassContext, type: TypeId, value: Value, scale: number, factor: Value): Value {
  let result = convert(context, Op.SExt, value, type);
  if (factor !== NO_VALUE) result = arithmetic(context, Op.Mul, result, convert(context, Op.SExt, factor, type));
  return withNumber(context, Op.Mul, result, scale);
}

/** Erases what folding has left unused among the rows made since `first`. */
export function eraseUnusedSince(context: PassContext, first: Value): void {
  for (let value = context.body.valueCount - 1; value >= first; value--) eraseIfDead(context, value);
}
