/** The conditions that AArch64 and Thumb have in common. */
import { FloatPredicate, IntPredicate } from '../../ir/predicates.js';

/** In the hardware's numbering: flipping the lowest bit negates one. */
export const enum Condition {
  Equal,
  NotEqual,
  HigherOrSame,
  Lower,
  Minus,
  Plus,
  Overflow,
  NoOverflow,
  Higher,
  LowerOrSame,
  GreaterOrEqual,
  Less,
  Greater,
  LessOrEqual,
  Always,
}

export const CONDITION_NAMES = 'eq ne hs|cs lo|cc mi pl vs vc hi ls ge lt gt le';

export const INTEGER_CONDITION = new Uint8Array(16);
INTEGER_CONDITION[IntPredicate.Eq] = Condition.Equal;
INTEGER_CONDITION[IntPredicate.Ne] = Condition.NotEqual;
INTEGER_CONDITION[IntPredicate.Ugt] = Condition.Higher;
INTEGER_CONDITION[IntPredicate.Uge] = Condition.HigherOrSame;
INTEGER_CONDITION[IntPredicate.Ult] = Condition.Lower;
INTEGER_CONDITION[IntPredicate.Ule] = Condition.LowerOrSame;
INTEGER_CONDITION[IntPredicate.Sgt] = Condition.Greater;
INTEGER_CONDITION[IntPredicate.Sge] = Condition.GreaterOrEqual;
INTEGER_CONDITION[IntPredicate.Slt] = Condition.Less;
INTEGER_CONDITION[IntPredicate.Sle] = Condition.LessOrEqual;

/** By ordered predicate, from `False` to `Ord`. The others are their opposites. */
const FLOAT_CONDITION = [
  Condition.NotEqual,
  Condition.Equal,
  Condition.Greater,
  Condition.GreaterOrEqual,
  Condition.Minus,
  Condition.LowerOrSame,
  Condition.NoOverflow,
  Condition.NoOverflow,
];

/** After a comparison. Not for `false`, `one` and their opposites, unless the flags have been made to suit. */
export function floatCondition(predicate: FloatPredicate): Condition {
  return predicate < FloatPredicate.Uno
    ? FLOAT_CONDITION[predicate]
    : FLOAT_CONDITION[FloatPredicate.True - predicate] ^ 1;
}
