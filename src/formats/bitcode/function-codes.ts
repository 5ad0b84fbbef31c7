/** The records of a function block. The gaps are forms that LLVM stopped writing before version 14. */
// prettier-ignore
export const enum FunctionCode {
  DeclareBlocks = 1, Binary, Cast, ExtractElement = 6, InsertElement, Shuffle, Return = 10, Branch, Switch, Invoke,
  Unreachable = 15, Phi, Alloca = 19, Load, VaArg = 23, ExtractValue = 26, InsertValue, Compare, Select,
  IndirectBranch = 31, LocationAgain = 33, Call, Location, Fence, Resume = 39, AtomicLoad = 41, Address = 43, Store,
  AtomicStore, CompareExchange, LandingPad, CleanupReturn, CatchReturn, CatchPad, CleanupPad, CatchSwitch, Bundle = 55,
  Negate, CallBranch, Freeze, AtomicUpdate, BlockAddressUsers, FirstDebugRecord, LastDebugRecord = 66,
}
