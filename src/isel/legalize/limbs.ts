/** Arithmetic on the limbs of an integer, lowest first. Limbs that are constants, zero above all, are folded. */
import type { Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { IntPredicate, isEqualityPredicate, unsignedPredicate } from '../../ir/predicates.js';
import type { Lowering } from './lowering.js';

export function isZero({ body }: Lowering, limb: Value): boolean {
  return body.isInt32(limb) && body.lowWord(limb) === 0;
}

/** The limbs of an integer, with the spare bits of the top one filled as `extension` would fill them. */
export function extendedLimbs(lowering: Lowering, value: Value, extension: Op): Value[] {
  const body = lowering.body;
  const limbs = lowering.parts(value);
  const last = limbs.length - 1;
  const top = limbs[last];
  const width = lowering.bitsOf(top);
  const used = lowering.bitsOf(value) - last * width;
  if (used === width) return limbs;
  if (body.op[top] === Op.Integer) {
    const bits = lowering.module.constants.bigValue(body.constantOf(top));
    limbs[last] = lowering.integer(
      body.type[top],
      extension === Op.SExt ? BigInt.asIntN(used, bits) : BigInt.asUintN(used, bits),
    );
  } else if (extension === Op.SExt) {
    limbs[last] = shiftLimb(lowering, Op.AShr, shiftLimb(lowering, Op.Shl, top, width - used), width - used);
  } else limbs[last] = lowering.withConstant(Op.And, top, (1n << BigInt(used)) - 1n);
  return limbs;
}

/** What extending a number whose top limb this is would put in the limbs above. */
export function fillAbove(lowering: Lowering, top: Value, extension: Op): Value {
  if (extension === Op.ZExt) return lowering.integer(lowering.body.type[top], 0);
  return shiftLimb(lowering, Op.AShr, top, lowering.bitsOf(top) - 1);
}

/** For `add`, `sub`, `and`, `or` and `xor`. */
export function combine(lowering: Lowering, op: Op, left: Value, right: Value): Value {
  if (isZero(lowering, right)) return op === Op.And ? right : left;
  if (op === Op.And && lowering.body.isInt32(right) && lowering.body.lowWord(right) === -1) return left;
  if (isZero(lowering, left) && op !== Op.Sub) return op === Op.And ? left : right;
  return lowering.builder.binary(op, left, right);
}

export function shiftLimb(lowering: Lowering, op: Op, limb: Value, amount: number): Value {
  return amount === 0 || isZero(lowering, limb) ? limb : lowering.withConstant(op, limb, amount);
}

/** The carry or borrow, as a limb, of the `add` or `sub` that gave `result`. */
function carryOf(lowering: Lowering, op: Op, left: Value, right: Value, result: Value): Value {
  const { body, builder } = lowering;
  if (isZero(lowering, right) || (op === Op.Add && isZero(lowering, left))) return lowering.integer(body.type[left], 0);
  const wraps =
    op === Op.Add
      ? builder.compareIntegers(IntPredicate.Ult, result, left)
      : builder.compareIntegers(IntPredicate.Ult, left, right);
  return builder.cast(Op.ZExt, wraps, body.type[left]);
}

/** Applies `add` or `sub` with `operand` and then with `carry` to one limb, and returns the next carry if asked. */
function accumulate(lowering: Lowering, op: Op, limbs: Value[], index: number, operand: Value, carry: Value): Value {
  const before = limbs[index];
  const partial = combine(lowering, op, before, operand);
  limbs[index] = combine(lowering, op, partial, carry);
  if (index === limbs.length - 1) return carry;
  const first = carryOf(lowering, op, before, operand, partial);
  return combine(lowering, Op.Add, first, carryOf(lowering, op, partial, carry, limbs[index]));
}

export function addOrSubtract(lowering: Lowering, op: Op, left: readonly Value[], right: readonly Value[]): Value[] {
  const result = [...left];
  let carry = fillAbove(lowering, left[0], Op.ZExt);
  for (let index = 0; index < result.length; index++)
    carry = accumulate(lowering, op, result, index, right[index], carry);
  return result;
}

/** Long multiplication, with one row for each limb of `left` that is not zero. */
export function multiply(lowering: Lowering, left: readonly Value[], right: readonly Value[]): Value[] {
  const builder = lowering.builder;
  const zero = fillAbove(lowering, left[0], Op.ZExt);
  const result = left.map(() => zero);
  left.forEach((factor, row) => {
    if (isZero(lowering, factor)) return;
    let carry = zero;
    for (let index = row; index < result.length; index++) {
      const other = right[index - row];
      const vanishes = isZero(lowering, other);
      carry = accumulate(
        lowering,
        Op.Add,
        result,
        index,
        vanishes ? zero : builder.binary(Op.Mul, factor, other),
        carry,
      );
      if (vanishes || index === result.length - 1) continue;
      carry = combine(lowering, Op.Add, carry, builder.binary(Op.UMulHigh, factor, other));
    }
  });
  return result;
}

/** For a shift to the right, `limbs` must be extended to match. So must the limb that holds the amount. */
export function shift(lowering: Lowering, op: Op, limbs: readonly Value[], amount: Value): Value[] {
  const { body, builder } = lowering;
  const width = lowering.bitsOf(limbs[0]);
  const fill = fillAbove(lowering, limbs[limbs.length - 1], op === Op.AShr ? Op.SExt : Op.ZExt);
  const toward = op === Op.Shl ? Op.Shl : Op.LShr;
  const away = op === Op.Shl ? Op.LShr : Op.Shl;
  // Bits come from `step` limbs further on: from below for a shift to the left, from above otherwise.
  const step = op === Op.Shl ? -1 : 1;
  const edge = op === Op.Shl ? 0 : limbs.length - 1;

  if (body.op[amount] === Op.Integer) {
    const bits = body.lowWord(amount) & (width - 1);
    const distance = Math.floor((body.lowWord(amount) >>> 0) / width) * step;
    return limbs.map((_, index) => {
      const source = index + distance;
      if (source < 0 || source >= limbs.length) return fill;
      if (source === edge || bits === 0) return shiftLimb(lowering, op, limbs[source], bits);
      const incoming = shiftLimb(lowering, away, limbs[source + step], width - bits);
      return combine(lowering, Op.Or, shiftLimb(lowering, toward, limbs[source], bits), incoming);
    });
  }

  const bits = lowering.withConstant(Op.And, amount, width - 1);
  const complement = lowering.withConstant(Op.Xor, bits, width - 1);
  let result = limbs.map((limb, index) => {
    if (index === edge) return builder.binary(op, limb, bits);
    // Two steps, since one shift by the whole width would be poison.
    const incoming = builder.binary(away, shiftLimb(lowering, away, limbs[index + step], 1), complement);
    return builder.binary(Op.Or, builder.binary(toward, limb, bits), incoming);
  });
  for (let distance = 1; distance < limbs.length; distance *= 2) {
    const bit = lowering.withConstant(Op.And, amount, distance * width);
    const moves = builder.compareIntegers(IntPredicate.Ne, bit, lowering.integer(body.type[bit], 0));
    result = result.map((limb, index, current) =>
      builder.select(moves, current[index + distance * step] ?? fill, limb),
    );
  }
  return result;
}

/** Both sides must be extended as the predicate requires. */
export function compare(
  lowering: Lowering,
  predicate: IntPredicate,
  left: readonly Value[],
  right: readonly Value[],
): Value {
  const builder = lowering.builder;
  const last = left.length - 1;
  if (last > 0 && isEqualityPredicate(predicate)) {
    const differences = left.map((limb, index) => combine(lowering, Op.Xor, limb, right[index]));
    const any = differences.reduce((sum, limb) => combine(lowering, Op.Or, sum, limb));
    return builder.compareIntegers(predicate, any, fillAbove(lowering, any, Op.ZExt));
  }
  const compareAt = (index: number): Value =>
    builder.compareIntegers(index === last ? predicate : unsignedPredicate(predicate), left[index], right[index]);
  let result = compareAt(0);
  for (let index = 1; index <= last; index++) {
    result = builder.select(
      builder.compareIntegers(IntPredicate.Eq, left[index], right[index]),
      result,
      compareAt(index),
    );
  }
  return result;
}
