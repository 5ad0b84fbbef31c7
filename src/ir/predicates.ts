/**
 * Comparison predicates. The low bits say which outcomes make the comparison true, so inverting and swapping are
 * bit operations.
 */

export const enum Outcome {
  Equal = 1,
  Greater = 2,
  Less = 4,
  /** Floating point only. */
  Unordered = 8,
}

const SIGNED = 8;

export const enum IntPredicate {
  Eq = 1,
  Ugt = 2,
  Uge = 3,
  Ult = 4,
  Ule = 5,
  Ne = 6,
  Sgt = 10,
  Sge = 11,
  Slt = 12,
  Sle = 13,
}

export const enum FloatPredicate {
  False,
  Oeq,
  Ogt,
  Oge,
  Olt,
  Ole,
  One,
  Ord,
  Uno,
  Ueq,
  Ugt,
  Uge,
  Ult,
  Ule,
  Une,
  True,
}

/** Indexed by predicate; numbers that are not one have an empty spelling. */
export const INT_PREDICATE_SPELLING = ',eq,ugt,uge,ult,ule,ne,,,,sgt,sge,slt,sle'.split(',');
export const FLOAT_PREDICATE_SPELLING = 'false oeq ogt oge olt ole one ord uno ueq ugt uge ult ule une true'.split(' ');

export function isSignedPredicate(predicate: IntPredicate): boolean {
  return (predicate & SIGNED) !== 0;
}

export function isEqualityPredicate(predicate: IntPredicate): boolean {
  return predicate === IntPredicate.Eq || predicate === IntPredicate.Ne;
}

/** Of one that is not an equality. */
export function signedPredicate(predicate: IntPredicate): IntPredicate {
  return predicate | SIGNED;
}

export function unsignedPredicate(predicate: IntPredicate): IntPredicate {
  return predicate & ~SIGNED;
}

export function invertIntPredicate(predicate: IntPredicate): IntPredicate {
  return predicate ^ 7;
}

export function invertFloatPredicate(predicate: FloatPredicate): FloatPredicate {
  return predicate ^ 15;
}

/** The predicate that gives the same answer with the operands exchanged. */
export function swapPredicate<Predicate extends IntPredicate | FloatPredicate>(predicate: Predicate): Predicate {
  const greater = predicate & Outcome.Greater;
  const less = predicate & Outcome.Less;
  return ((predicate ^ greater ^ less) | (greater << 1) | (less >> 1)) as Predicate;
}
