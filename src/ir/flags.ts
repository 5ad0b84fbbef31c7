/** The `flags` word of an instruction, and the small enumerations that instructions carry. */

export const enum Flag {
  NoUnsignedWrap = 1 << 0,
  /** On `getelementptr` this is `nusw`, which `InBounds` implies and is always set with. */
  NoSignedWrap = 1 << 1,
  Exact = 1 << 2,
  Disjoint = 1 << 3,
  NonNegative = 1 << 4,
  SameSign = 1 << 5,
  InBounds = 1 << 6,

  AllowReassociation = 1 << 7,
  NoNaNs = 1 << 8,
  NoInfinities = 1 << 9,
  NoSignedZeros = 1 << 10,
  AllowReciprocal = 1 << 11,
  AllowContraction = 1 << 12,
  ApproximateFunctions = 1 << 13,
  Fast = 0x7f << 7,

  /** The flags that make a result poison when their promise fails, or otherwise loosen its meaning. */
  Promises = (1 << 14) - 1,

  Volatile = 1 << 14,

  // Two bits whose meaning depends on the opcode.
  Weak = 1 << 15,
  InAlloca = 1 << 15,
  SwiftError = 1 << 16,
  Cleanup = 1 << 15,
  HasUnwindTarget = 1 << 15,
  Tail = 1 << 15,
  MustTail = 2 << 15,
  NoTail = 3 << 15,
  TailKind = 3 << 15,

  AlignmentShift = 17,
  Alignment = 63 << AlignmentShift,
  OrderingShift = 23,
  Ordering = 7 << OrderingShift,
  FailureOrderingShift = 26,
  FailureOrdering = 7 << FailureOrderingShift,
  /** Only in the back end, on an `alloca`: a `FrameZone`. */
  ZoneShift = 26,
  Zone = 7 << ZoneShift,
}

/** In the order they are printed in. */
export const PROMISE_BY_SPELLING: Readonly<Record<string, number>> = {
  fast: Flag.Fast,
  reassoc: Flag.AllowReassociation,
  nnan: Flag.NoNaNs,
  ninf: Flag.NoInfinities,
  nsz: Flag.NoSignedZeros,
  arcp: Flag.AllowReciprocal,
  contract: Flag.AllowContraction,
  afn: Flag.ApproximateFunctions,
  nuw: Flag.NoUnsignedWrap,
  nsw: Flag.NoSignedWrap,
  exact: Flag.Exact,
  disjoint: Flag.Disjoint,
  nneg: Flag.NonNegative,
  samesign: Flag.SameSign,
};

/** Memory instructions always carry an alignment: a reader supplies the default. */
export function alignmentFlags(log2: number): number {
  return log2 << Flag.AlignmentShift;
}

export function alignmentLog2Of(flags: number): number {
  return (flags & Flag.Alignment) >> Flag.AlignmentShift;
}

/** In a frame with a stack protector, the higher an object's zone, the nearer it lies to the return address. */
export const enum FrameZone {
  None,
  AddressTaken,
  SmallArray,
  LargeArray,
  Guard,
}

export function zoneFlags(zone: FrameZone): number {
  return zone << Flag.ZoneShift;
}

export function zoneOf(flags: number): FrameZone {
  return (flags & Flag.Zone) >> Flag.ZoneShift;
}

/** Stored in `.stoa` files as they are, so only ever append. */
export const enum Ordering {
  NotAtomic,
  Unordered,
  Monotonic,
  Acquire,
  Release,
  AcquireRelease,
  SequentiallyConsistent,
}

export const ORDERING_SPELLING = ['', 'unordered', 'monotonic', 'acquire', 'release', 'acq_rel', 'seq_cst'];

export function orderingFlags(ordering: Ordering, onFailure = Ordering.NotAtomic): number {
  return (ordering << Flag.OrderingShift) | (onFailure << Flag.FailureOrderingShift);
}

export function orderingOf(flags: number): Ordering {
  return (flags & Flag.Ordering) >> Flag.OrderingShift;
}

export function failureOrderingOf(flags: number): Ordering {
  return (flags & Flag.FailureOrdering) >> Flag.FailureOrderingShift;
}

export const enum AtomicOperation {
  Exchange,
  Add,
  Sub,
  And,
  Nand,
  Or,
  Xor,
  Max,
  Min,
  UMax,
  UMin,
  FAdd,
  FSub,
  FMax,
  FMin,
  UIncrementWrap,
  UDecrementWrap,
  USubConditional,
  USubSaturating,
  FMaximum,
  FMinimum,
}

export const ATOMIC_OPERATION_SPELLING = (
  'xchg add sub and nand or xor max min umax umin fadd fsub fmax fmin ' +
  'uinc_wrap udec_wrap usub_cond usub_sat fmaximum fminimum'
).split(' ');
