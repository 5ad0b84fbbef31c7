/**
 * What a row of a body can be. A row has value operands, then *extras* (plain words), a `detail` word and `flags`.
 * Each opcode documents those it uses as: operands; extras; detail. Outside `ir/` and the readers and writers, use
 * the accessors of `Body`. These numbers are not stored in files and may change.
 */
export const enum Op {
  /** Stands for a value that a reader has seen used but not yet defined. */
  Placeholder,
  /** ; ; position */
  Argument,

  // Constants. A body has one row for each distinct one.
  /** An integer of at most 64 bits, sign-extended: `detail` is the low word and `flags` the high. */
  Integer,
  /** The bits of a half, bfloat, float or double: `detail` is the low word and `flags` the high. */
  Float,
  /** All zeros, of any type that `Integer` and `Float` do not cover: `null`, `zeroinitializer`, `none`. */
  Null,
  Undef,
  Poison,
  /** ; ; symbol. In legal form, `flags` is a byte offset to add. */
  Global,
  /** ; ; any other constant of the module */
  Constant,
  /** ; ; metadata used as an argument */
  Metadata,

  /** value; ; A local value wrapped as a metadata argument. It belongs to no block. */
  LocalMetadata,
  /** See `debug-records.ts`. It hangs off an instruction, and its operands do not count as uses. */
  DebugRecord,

  // Terminators. Their extras are their successors.
  /** value, if any */
  Return,
  /** ; target */
  Jump,
  /** condition; if true, if false */
  Branch,
  /** value, case constants...; default, case targets... */
  Switch,
  /** address; possible targets... */
  IndirectBranch,
  /** exception */
  Resume,
  Unreachable,
  /** parent pad; handlers..., unwind target if `Flag.HasUnwindTarget` */
  CatchSwitch,
  /** pad; target */
  CatchReturn,
  /** pad; unwind target, if any */
  CleanupReturn,
  /** As `Call`; normal target, unwind target */
  Invoke,
  /** As `Call`; fall-through target, indirect targets... */
  CallBranch,

  /** callee, arguments..., inputs of operand bundles...; ; signature */
  Call,

  // left, right
  Add,
  Sub,
  Mul,
  UDiv,
  SDiv,
  URem,
  SRem,
  Shl,
  LShr,
  AShr,
  And,
  Or,
  Xor,
  FAdd,
  FSub,
  FMul,
  FDiv,
  FRem,

  // value
  Trunc,
  ZExt,
  SExt,
  FPTrunc,
  FPExt,
  FPToUI,
  FPToSI,
  UIToFP,
  SIToFP,
  PtrToInt,
  PtrToAddr,
  IntToPtr,
  BitCast,
  AddrSpaceCast,

  /** value */
  FNeg,
  /** value */
  Freeze,
  /** left, right; ; predicate */
  ICmp,
  /** left, right; ; predicate */
  FCmp,
  /** condition, if true, if false */
  Select,
  /** incoming values...; incoming blocks... */
  Phi,
  /** count, always present; ; allocated type */
  Alloca,
  /** pointer; ; name of the synchronization scope */
  Load,
  /** value, pointer; ; name of the synchronization scope */
  Store,
  /** base, indices...; ; source element type */
  GetElementPtr,
  /** ; ; name of the synchronization scope */
  Fence,
  /** pointer, expected, replacement; ; name of the synchronization scope */
  CompareExchange,
  /** pointer, value; `AtomicOperation`; name of the synchronization scope */
  AtomicUpdate,
  /** vector, index */
  ExtractElement,
  /** vector, element, index */
  InsertElement,
  /** first, second; mask, with -1 for poison. A scalable shuffle has one word for all lanes. */
  ShuffleVector,
  /** aggregate; indices... */
  ExtractValue,
  /** aggregate, member; indices... */
  InsertValue,
  /** list */
  VaArg,
  /** clauses..., of which those of array type are filters */
  LandingPad,
  /** catchswitch, arguments... */
  CatchPad,
  /** parent pad, arguments... */
  CleanupPad,

  // These exist only in legal form: see `mir/legality.ts`.
  /** arguments...; ; `Intrinsic`. For `Target` and `Constrained`, one extra holds the symbol that was called. */
  Intrinsic,
  /** parts... A value of illegal type on its way into a call or return. */
  Pack,
  /** value of illegal type; ; index of the part */
  Part,
  /** left, right. The high half of the full product. */
  UMulHigh,
  SMulHigh,
  /** left, right; ; `OverflowCheck`. Whether that operation overflows, as an `i1`. */
  Overflows,
  /** vector of integers. An `i32` with the top bit of each lane, lowest first, and zeros above them. */
  LaneSigns,
  /** Where the function is to store a result that is returned in memory. */
  ResultAddress,

  Count,
}

export const enum OverflowCheck {
  SignedAdd,
  UnsignedAdd,
  SignedSub,
  UnsignedSub,
  SignedMul,
  UnsignedMul,
}

/** Groups the opcodes that are written, typed and verified alike. */
export const enum Shape {
  /** Not an instruction. */
  None,
  IntegerBinary,
  FloatBinary,
  Cast,
  /** Has a syntax of its own. */
  Special,
  /** Has no syntax: it exists only in legal form. */
  Internal,
}

export const enum Trait {
  Commutative = 1,
  /** May read memory. For calls, attributes may say better. */
  Reads = 2,
  /** May write memory or have another effect that must be kept. For calls, attributes may say better. */
  Writes = 4,
  /** Has undefined behaviour for some operands, so it must not run where it did not before. */
  MayTrap = 8,
  /** Must be the first instruction of its block after the phis. */
  Pad = 16,
  /** Takes `nuw` and `nsw`. */
  Wraps = 32,
  Exact = 64,
  Disjoint = 128,
  NonNegative = 256,
  /** Takes fast-math flags, where its type is a floating-point one. */
  FastMath = 512,
}

const EFFECTS = Trait.Reads | Trait.Writes;

const TABLE: readonly (readonly [Op, string, Shape, number])[] = [
  [Op.Return, 'ret', Shape.Special, Trait.Writes],
  [Op.Jump, 'br', Shape.Special, Trait.Writes],
  [Op.Branch, 'br', Shape.Special, Trait.Writes],
  [Op.Switch, 'switch', Shape.Special, Trait.Writes],
  [Op.IndirectBranch, 'indirectbr', Shape.Special, Trait.Writes],
  [Op.Resume, 'resume', Shape.Special, EFFECTS],
  [Op.Unreachable, 'unreachable', Shape.Special, Trait.Writes],
  [Op.CatchSwitch, 'catchswitch', Shape.Special, EFFECTS | Trait.Pad],
  [Op.CatchReturn, 'catchret', Shape.Special, EFFECTS],
  [Op.CleanupReturn, 'cleanupret', Shape.Special, EFFECTS],
  [Op.Invoke, 'invoke', Shape.Special, EFFECTS],
  [Op.CallBranch, 'callbr', Shape.Special, EFFECTS],
  [Op.Call, 'call', Shape.Special, EFFECTS | Trait.FastMath],
  [Op.Add, 'add', Shape.IntegerBinary, Trait.Commutative | Trait.Wraps],
  [Op.Sub, 'sub', Shape.IntegerBinary, Trait.Wraps],
  [Op.Mul, 'mul', Shape.IntegerBinary, Trait.Commutative | Trait.Wraps],
  [Op.UDiv, 'udiv', Shape.IntegerBinary, Trait.MayTrap | Trait.Exact],
  [Op.SDiv, 'sdiv', Shape.IntegerBinary, Trait.MayTrap | Trait.Exact],
  [Op.URem, 'urem', Shape.IntegerBinary, Trait.MayTrap],
  [Op.SRem, 'srem', Shape.IntegerBinary, Trait.MayTrap],
  [Op.Shl, 'shl', Shape.IntegerBinary, Trait.Wraps],
  [Op.LShr, 'lshr', Shape.IntegerBinary, Trait.Exact],
  [Op.AShr, 'ashr', Shape.IntegerBinary, Trait.Exact],
  [Op.And, 'and', Shape.IntegerBinary, Trait.Commutative],
  [Op.Or, 'or', Shape.IntegerBinary, Trait.Commutative | Trait.Disjoint],
  [Op.Xor, 'xor', Shape.IntegerBinary, Trait.Commutative],
  [Op.FAdd, 'fadd', Shape.FloatBinary, Trait.Commutative | Trait.FastMath],
  [Op.FSub, 'fsub', Shape.FloatBinary, Trait.FastMath],
  [Op.FMul, 'fmul', Shape.FloatBinary, Trait.Commutative | Trait.FastMath],
  [Op.FDiv, 'fdiv', Shape.FloatBinary, Trait.FastMath],
  [Op.FRem, 'frem', Shape.FloatBinary, Trait.FastMath],
  [Op.Trunc, 'trunc', Shape.Cast, Trait.Wraps],
  [Op.ZExt, 'zext', Shape.Cast, Trait.NonNegative],
  [Op.SExt, 'sext', Shape.Cast, 0],
  [Op.FPTrunc, 'fptrunc', Shape.Cast, Trait.FastMath],
  [Op.FPExt, 'fpext', Shape.Cast, Trait.FastMath],
  [Op.FPToUI, 'fptoui', Shape.Cast, 0],
  [Op.FPToSI, 'fptosi', Shape.Cast, 0],
  [Op.UIToFP, 'uitofp', Shape.Cast, Trait.NonNegative],
  [Op.SIToFP, 'sitofp', Shape.Cast, 0],
  [Op.PtrToInt, 'ptrtoint', Shape.Cast, 0],
  [Op.PtrToAddr, 'ptrtoaddr', Shape.Cast, 0],
  [Op.IntToPtr, 'inttoptr', Shape.Cast, 0],
  [Op.BitCast, 'bitcast', Shape.Cast, 0],
  [Op.AddrSpaceCast, 'addrspacecast', Shape.Cast, 0],
  [Op.FNeg, 'fneg', Shape.Special, Trait.FastMath],
  [Op.Freeze, 'freeze', Shape.Special, 0],
  [Op.ICmp, 'icmp', Shape.Special, 0],
  [Op.FCmp, 'fcmp', Shape.Special, Trait.FastMath],
  [Op.Select, 'select', Shape.Special, Trait.FastMath],
  [Op.Phi, 'phi', Shape.Special, Trait.FastMath],
  [Op.Alloca, 'alloca', Shape.Special, 0],
  [Op.Load, 'load', Shape.Special, Trait.Reads | Trait.MayTrap],
  [Op.Store, 'store', Shape.Special, Trait.Writes],
  [Op.GetElementPtr, 'getelementptr', Shape.Special, 0],
  [Op.Fence, 'fence', Shape.Special, EFFECTS],
  [Op.CompareExchange, 'cmpxchg', Shape.Special, EFFECTS],
  [Op.AtomicUpdate, 'atomicrmw', Shape.Special, EFFECTS],
  [Op.ExtractElement, 'extractelement', Shape.Special, 0],
  [Op.InsertElement, 'insertelement', Shape.Special, 0],
  [Op.ShuffleVector, 'shufflevector', Shape.Special, 0],
  [Op.ExtractValue, 'extractvalue', Shape.Special, 0],
  [Op.InsertValue, 'insertvalue', Shape.Special, 0],
  [Op.VaArg, 'va_arg', Shape.Special, EFFECTS],
  [Op.LandingPad, 'landingpad', Shape.Special, Trait.Writes | Trait.Pad],
  [Op.CatchPad, 'catchpad', Shape.Special, EFFECTS | Trait.Pad],
  [Op.CleanupPad, 'cleanuppad', Shape.Special, EFFECTS | Trait.Pad],
  [Op.Intrinsic, 'intrinsic', Shape.Internal, EFFECTS | Trait.FastMath],
  [Op.Pack, 'pack', Shape.Internal, 0],
  [Op.Part, 'part', Shape.Internal, 0],
  [Op.UMulHigh, 'umulhigh', Shape.Internal, Trait.Commutative],
  [Op.SMulHigh, 'smulhigh', Shape.Internal, Trait.Commutative],
  [Op.Overflows, 'overflows', Shape.Internal, 0],
  [Op.LaneSigns, 'lanesigns', Shape.Internal, 0],
  [Op.ResultAddress, 'resultaddress', Shape.Internal, 0],
];

/** The table above, as columns indexed by opcode. */
export const OP_SPELLING: string[] = new Array<string>(Op.Count).fill('');
export const OP_SHAPE = new Uint8Array(Op.Count);
export const OP_TRAITS = new Uint16Array(Op.Count);
for (const row of TABLE) {
  OP_SPELLING[row[0]] = row[1];
  OP_SHAPE[row[0]] = row[2];
  OP_TRAITS[row[0]] = row[3];
}

export function isConstantOp(op: Op): boolean {
  return op >= Op.Integer && op <= Op.Metadata;
}

export function isInstructionOp(op: Op): boolean {
  return op >= Op.Return;
}

export function isTerminatorOp(op: Op): boolean {
  return op >= Op.Return && op <= Op.CallBranch;
}

/** `call`, `invoke` or `callbr`. */
export function isCallOp(op: Op): boolean {
  return op >= Op.Invoke && op <= Op.Call;
}
