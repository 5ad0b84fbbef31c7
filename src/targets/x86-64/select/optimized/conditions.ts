import type { Value } from '../../../../ir/ids.js';
import { Op } from '../../../../ir/opcodes.js';
import { FloatPredicate, IntPredicate, isEqualityPredicate } from '../../../../ir/predicates.js';
import { Type } from '../../../../ir/types.js';
import { Condition, Size, sizeOf, wideSizeOf } from '../../machine.js';
import { X86 } from '../../opcodes.generated.js';
import { emitComparison } from '../conditions.js';
import type { X86Selector } from '../selector.js';

/** Like `emitCondition`. A comparison is repeated for each user, which is cheaper than keeping its result. */
export function testCondition(selector: X86Selector, value: Value): Condition {
  const { body } = selector;
  let inversion = 0;
  for (let steps = 0; steps < 3; steps++) {
    const op = body.op[value];
    const isNot = op === Op.Xor && body.op[body.operand(value, 1)] === Op.Integer;
    if (isNot) inversion ^= body.lowWord(body.operand(value, 1)) & 1;
    else if (op !== Op.Freeze || !selector.isFoldable(value)) break;
    value = body.operand(value, 0);
  }
  const op = body.op[value];
  if (op === Op.ICmp && isWorthRepeating(selector, value)) return compareOrTest(selector, value) ^ inversion;
  if ((op === Op.FCmp || op === Op.Overflows) && (selector.isFoldable(value) || value === selector.root)) {
    return emitComparison(selector, value) ^ inversion;
  }
  const isTruncation = op === Op.Trunc && selector.isFoldable(value);
  return testBits(selector, isTruncation ? body.operand(value, 0) : value, 1) ^ inversion;
}

/** Not where it would load twice, or keep two registers alive far from the comparison. */
function isWorthRepeating(selector: X86Selector, comparison: Value): boolean {
  const { body } = selector;
  if (body.block[comparison] === body.block[selector.root]) return true;
  const right = body.op[body.operand(comparison, 1)];
  return right === Op.Integer || right === Op.Null || body.useCount[comparison] <= 2;
}

function compareOrTest(selector: X86Selector, comparison: Value): Condition {
  const { body } = selector;
  const predicate: IntPredicate = body.predicate(comparison);
  const left = body.operand(comparison, 0);
  const right = body.operand(comparison, 1);
  const isZeroTest = isEqualityPredicate(predicate) && body.isInt32(right) && body.lowWord(right) === 0;
  if (!isZeroTest || body.op[left] !== Op.And || body.type[left] === Type.I1 || body.useCount[left] !== 1) {
    return emitComparison(selector, comparison);
  }
  return testMask(selector, left) ^ (predicate === IntPredicate.Eq ? 1 : 0);
}

/** The condition under which an `and` is not zero. */
function testMask(selector: X86Selector, and: Value): Condition {
  const { body } = selector;
  const type = body.type[and];
  const left = body.operand(and, 0);
  const right = body.operand(and, 1);
  if (body.isInt32(right)) return testBits(selector, left, body.lowWord(right));
  if (type >= Type.I32) {
    for (let side = 0; side < 2; side++) {
      const bit = side === 0 ? right : left;
      if (body.op[bit] !== Op.Shl || !selector.isFoldable(bit)) continue;
      if (!body.isInt32(body.operand(bit, 0)) || body.lowWord(body.operand(bit, 0)) !== 1) continue;
      selector.emit(
        X86.BT_rr + wideSizeOf(type),
        0,
        selector.use(side === 0 ? left : right),
        selector.use(body.operand(bit, 1)),
      );
      return Condition.Below;
    }
  }
  selector.emit(X86.TEST_rr + sizeOf(type), 0, selector.use(left), selector.use(right));
  return Condition.NotEqual;
}

/** `mask` is sign-extended. */
function testBits(selector: X86Selector, value: Value, mask: number): Condition {
  const { body } = selector;
  const own = sizeOf(body.type[value]);
  if (own < Size.Long) mask &= own === Size.Byte ? 0xff : 0xffff;
  const size = mask >>> 8 === 0 ? Size.Byte : mask < 0 ? own : Size.Long;
  const skipped = mask <= 0 ? 0 : (31 - Math.clz32(mask & -mask)) >> 3;
  const fitsByte = mask > 0 && (mask >>> (8 * skipped + 1)) >>> 7 === 0;
  if ((fitsByte || size === own) && selector.isFoldableLoad(value)) {
    selector.matchAddress(body.pointerOperand(value));
    if (fitsByte) selector.advanceAddress(skipped);
    const immediate = fitsByte ? ((mask >>> (8 * skipped)) << 24) >> 24 : mask;
    selector.emitWithAddress(X86.TEST_mi + (fitsByte ? Size.Byte : size), 0, 0, immediate);
  } else
    selector.emitWithImmediate(
      X86.TEST_ri + size,
      0,
      selector.use(value),
      size === Size.Byte ? (mask << 24) >> 24 : mask,
    );
  return Condition.NotEqual;
}

/** `minsd a, b` is exactly `a < b ? a : b`, also for zeros and NaNs. */
export function selectMinimumOrMaximum(selector: X86Selector, select: Value): boolean {
  const { body } = selector;
  const type = body.type[select];
  const comparison = body.operand(select, 0);
  if ((type !== Type.Float && type !== Type.Double) || body.op[comparison] !== Op.FCmp) return false;
  const predicate: FloatPredicate = body.predicate(comparison);
  const isInverted = predicate === FloatPredicate.Uge || predicate === FloatPredicate.Ule;
  if (!isInverted && predicate !== FloatPredicate.Olt && predicate !== FloatPredicate.Ogt) return false;
  const ifOrdered = body.operand(select, isInverted ? 2 : 1);
  const otherwise = body.operand(select, isInverted ? 1 : 2);
  const isSwapped = ifOrdered !== body.operand(comparison, 0);
  if (ifOrdered !== body.operand(comparison, +isSwapped) || otherwise !== body.operand(comparison, +!isSwapped))
    return false;
  const isMinimum = (predicate === FloatPredicate.Olt || predicate === FloatPredicate.Uge) !== isSwapped;
  const minimum = type === Type.Float ? X86.MINSS_xx : X86.MINSD_xx;
  const maximum = type === Type.Float ? X86.MAXSS_xx : X86.MAXSD_xx;
  selector.emit(
    isMinimum ? minimum : maximum,
    selector.result(select),
    selector.use(ifOrdered),
    selector.use(otherwise),
  );
  return true;
}
