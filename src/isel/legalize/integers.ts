/** Operations on integers of illegal widths, and those on `i1` that no target has. An odd width is a single limb. */
import type { Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { IntPredicate, isSignedPredicate } from '../../ir/predicates.js';
import { Type } from '../../ir/types.js';
import { emitLoop } from './control-flow.js';
import { addOrSubtract, combine, compare, extendedLimbs, fillAbove, isZero, multiply, shift } from './limbs.js';
import { KEEP, type Lowering } from './lowering.js';

/** Straight code for a product grows with the square of the width, so beyond this many rows it is a loop. */
const MAX_PRODUCT_ROWS = 8;

export function lowerIntegerBinary(lowering: Lowering, instruction: Value): Value {
  const { body, builder } = lowering;
  const op = body.op[instruction];
  const type = body.type[instruction];
  const [left, right] = lowering.operands(instruction);
  if (type === Type.I1) return lowerBooleanBinary(lowering, op, left, right);
  if (op >= Op.UDiv && op <= Op.SRem) return lowering.expand(instruction);
  if (op >= Op.Shl && op <= Op.AShr) {
    const limbs =
      op === Op.Shl ? lowering.parts(left) : extendedLimbs(lowering, left, op === Op.AShr ? Op.SExt : Op.ZExt);
    const amount = extendedLimbs(lowering, right, Op.ZExt)[0];
    return lowering.join(
      type,
      limbs.length === 1 ? [builder.binary(op, limbs[0], amount)] : shift(lowering, op, limbs, amount),
    );
  }
  if (op === Op.Mul) return lowerProduct(lowering, instruction);
  const limbs = lowering.parts(left);
  const others = lowering.parts(right);
  if (op === Op.Add || op === Op.Sub) return lowering.join(type, addOrSubtract(lowering, op, limbs, others));
  return lowering.join(
    type,
    limbs.map((limb, index) => combine(lowering, op, limb, others[index])),
  );
}

/** Also for vectors of `i1`. The only valid divisor is 1, and the only valid amount to shift by is 0. */
export function lowerBooleanBinary({ body, builder }: Lowering, op: Op, left: Value, right: Value): Value {
  if (op === Op.Add || op === Op.Sub) return builder.binary(Op.Xor, left, right);
  if (op === Op.Mul) return builder.binary(Op.And, left, right);
  return op === Op.URem || op === Op.SRem ? body.zero(body.type[left]) : left;
}

function lowerProduct(lowering: Lowering, product: Value): Value {
  const { body, builder } = lowering;
  const type = body.type[product];
  const [left, right] = lowering.operands(product);
  const rows = (limbs: Value[]): number => limbs.filter((limb) => !isZero(lowering, limb)).length;
  const [sparser, denser] = [lowering.parts(left), lowering.parts(right)].sort((a, b) => rows(a) - rows(b));
  if (rows(sparser) <= MAX_PRODUCT_ROWS) return lowering.join(type, multiply(lowering, sparser, denser));

  const width = lowering.legality.widestInteger;
  const zero = body.zero(type);
  return emitLoop(builder, product, [zero, left, right], ([sum, factor, rest]) => {
    const row = multiply(
      lowering,
      sparser.map((limb, index) => (index === 0 ? lowering.parts(rest, 0, 1)[0] : fillAbove(lowering, limb, Op.ZExt))),
      lowering.parts(factor),
    );
    const nextRest = lowering.withConstant(Op.LShr, rest, width);
    return {
      next: [
        builder.binary(Op.Add, sum, lowering.join(type, row)),
        lowering.withConstant(Op.Shl, factor, width),
        nextRest,
      ],
      repeats: builder.compareIntegers(IntPredicate.Ne, nextRest, zero),
    };
  })[0];
}

export function lowerIntegerCompare(lowering: Lowering, comparison: Value): Value {
  const { body, builder } = lowering;
  const predicate = body.predicate(comparison);
  const extension = isSignedPredicate(predicate) ? Op.SExt : Op.ZExt;
  const [left, right] = lowering
    .operands(comparison)
    .map((operand) =>
      body.type[operand] === Type.I1
        ? [builder.cast(extension, operand, Type.I8)]
        : extendedLimbs(lowering, operand, extension),
    );
  return compare(lowering, predicate, left, right);
}

/** `trunc`, `zext` or `sext`. */
export function lowerResize(lowering: Lowering, cast: Value): Value {
  const body = lowering.body;
  const op = body.op[cast];
  const type = body.type[cast];
  const source = body.operand(cast, 0);
  const count = lowering.partCount(type);
  const limbType = lowering.typeParts.type(type, 0);
  const sourceLimbs = op === Op.Trunc ? lowering.parts(source, 0, count) : extendedLimbs(lowering, source, op);
  const limbs = sourceLimbs.map((limb) => lowering.resize(limb, limbType, op));
  if (limbs.length < count) {
    const fill = fillAbove(lowering, limbs[limbs.length - 1], op);
    while (limbs.length < count) limbs.push(fill);
  }
  return lowering.join(type, limbs);
}

/** Leaves the targets alone, and changes what chooses among them. */
export function lowerSwitch(lowering: Lowering, terminator: Value): Value {
  const { body, builder } = lowering;
  const operands = lowering.operands(terminator);
  const value = operands[0];
  if (lowering.partCount(body.type[value]) === 1) {
    operands.forEach((operand, index) => {
      const wider =
        body.type[value] === Type.I1
          ? lowering.resize(operand, Type.I8, Op.SExt)
          : extendedLimbs(lowering, operand, Op.SExt)[0];
      body.setOperand(terminator, index, wider);
    });
    return KEEP;
  }
  let chosen = body.integer(Type.I32, 0);
  for (let index = 1; index < operands.length; index++) {
    const number = body.integer(Type.I32, index);
    chosen = builder.select(builder.compareIntegers(IntPredicate.Eq, value, operands[index]), number, chosen);
    body.setOperand(terminator, index, number);
  }
  body.setOperand(terminator, 0, chosen);
  return KEEP;
}
