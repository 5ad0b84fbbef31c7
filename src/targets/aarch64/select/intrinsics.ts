/** The target-independent intrinsics that AArch64 selects itself. The legalizer expands the others. */
import type { Body } from '../../../ir/body.js';
import { NO_VALUE, type Value } from '../../../ir/ids.js';
import { Intrinsic } from '../../../ir/intrinsics.js';
import { Op } from '../../../ir/opcodes.js';
import { ThreadLocalModel } from '../../../ir/symbols.js';
import { Type } from '../../../ir/types.js';
import { ReferenceKind } from '../../../mir/machine-function.js';
import { setOf, type Register } from '../../../mir/registers.js';
import { A64Pseudo, Bank, Field, precisionOf, Hint, Reg, widthOf } from '../machine.js';
import { A64 } from '../opcodes.generated.js';
import { VA_LIST_SIZE } from './va-arg.js';
import { computesWith } from './floats.js';
import { isMachineStateIntrinsic, selectMachineState } from './machine-state.js';
import { emitBlockCopy, emitLoad } from './memory.js';
import type { A64Selector } from './selector.js';
import { selectNeonIntrinsic } from './vectors/intrinsics.js';
import { selectPopulationCount } from './vectors/operations.js';

/** Each is one instruction, whose operands are those of the call. */
const FLOAT_OPCODES: Partial<Record<Intrinsic, A64>> = {
  [Intrinsic.FAbs]: A64.FABS,
  [Intrinsic.Sqrt]: A64.FSQRT,
  [Intrinsic.RoundEven]: A64.FRINTN,
  [Intrinsic.Ceil]: A64.FRINTP,
  [Intrinsic.Floor]: A64.FRINTM,
  [Intrinsic.Truncate]: A64.FRINTZ,
  [Intrinsic.Round]: A64.FRINTA,
  [Intrinsic.Rint]: A64.FRINTX,
  [Intrinsic.NearbyInt]: A64.FRINTI,
  [Intrinsic.Maximum]: A64.FMAX,
  [Intrinsic.Minimum]: A64.FMIN,
  [Intrinsic.MaxNum]: A64.FMAXNM,
  [Intrinsic.MinNum]: A64.FMINNM,
  [Intrinsic.FusedMultiplyAdd]: A64.FMADD,
  [Intrinsic.MultiplyAdd]: A64.FMADD,
};

/** The numbers of `brk` that debuggers and kernels know. */
export const enum Break {
  Trap = 1,
  Sanitizer = 0x5500,
  Debug = 0xf000,
}

const TPIDR_EL0 = 0x5e82 << 5;

export function supportsIntrinsic(body: Body, call: Value): boolean {
  const type = body.type[call];
  const isWord = type === Type.I32 || type === Type.I64;
  const intrinsic = body.intrinsic(call);
  if (isMachineStateIntrinsic(intrinsic)) return true;
  switch (intrinsic) {
    case Intrinsic.ByteSwap:
    case Intrinsic.BitReverse:
    case Intrinsic.LeadingZeros:
    case Intrinsic.TrailingZeros:
      return isWord;
    case Intrinsic.FunnelShiftLeft:
    case Intrinsic.FunnelShiftRight:
      return (
        isWord && (body.op[body.operand(call, 2)] === Op.Integer || body.operand(call, 0) === body.operand(call, 1))
      );
    case Intrinsic.FPToSISaturating:
    case Intrinsic.FPToUISaturating:
      return isWord && computesWith(body.type[body.operand(call, 0)]);
    case Intrinsic.PopulationCount:
    case Intrinsic.VaStart:
    case Intrinsic.VaCopy:
    case Intrinsic.StackSave:
    case Intrinsic.StackRestore:
    case Intrinsic.FrameAddress:
    case Intrinsic.ReturnAddress:
    case Intrinsic.AddressOfReturnAddress:
    case Intrinsic.Trap:
    case Intrinsic.DebugTrap:
    case Intrinsic.UbsanTrap:
    case Intrinsic.Prefetch:
    case Intrinsic.ThreadLocalAddress:
    case Intrinsic.ThreadPointer:
    case Intrinsic.ExceptionTypeId:
      return true;
    default:
      return FLOAT_OPCODES[intrinsic] !== undefined && computesWith(type);
  }
}

export function selectIntrinsic(selector: A64Selector, call: Value): void {
  const { body, mir } = selector;
  const type = body.type[call];
  const result = type === Type.Void ? Reg.Zero : selector.result(call);
  const first = body.operandCount[call] > 0 ? body.operand(call, 0) : NO_VALUE;
  const use = (index: number): Register =>
    index < body.operandCount[call] ? selector.use(body.operand(call, index)) : Reg.Zero;
  const intrinsic = body.intrinsic(call);
  if (isMachineStateIntrinsic(intrinsic)) return selectMachineState(selector, call, result, first);
  switch (intrinsic) {
    case Intrinsic.Target:
      return selectNeonIntrinsic(selector, call);
    case Intrinsic.ByteSwap:
      return void selector.emit(type === Type.I32 ? A64.REV_w : A64.REV_x, 0, result, use(0));
    case Intrinsic.PopulationCount:
      return selectPopulationCount(selector, result, first);
    case Intrinsic.BitReverse:
      return void selector.emit(A64.RBIT, widthOf(type), result, use(0));
    case Intrinsic.LeadingZeros:
      return void selector.emit(A64.CLZ, widthOf(type), result, use(0));
    case Intrinsic.TrailingZeros:
      return void selector.emit(
        A64.CLZ,
        widthOf(type),
        result,
        selector.emit(A64.RBIT, widthOf(type), selector.general(), use(0)),
      );
    case Intrinsic.FunnelShiftLeft:
    case Intrinsic.FunnelShiftRight:
      return selectFunnelShift(selector, call, intrinsic === Intrinsic.FunnelShiftLeft);
    case Intrinsic.FPToSISaturating:
    case Intrinsic.FPToUISaturating: {
      const opcode = intrinsic === Intrinsic.FPToSISaturating ? A64.FCVTZS : A64.FCVTZU;
      return void selector.emit(opcode, widthOf(type) | precisionOf(body.type[first]), result, use(0));
    }
    case Intrinsic.VaStart:
      return selector.calls.selectVaStart(use(0));
    case Intrinsic.VaCopy:
      return emitBlockCopy(selector, use(0), 0, use(1), VA_LIST_SIZE);
    case Intrinsic.StackSave:
      return mir.copy(result, Reg.Sp);
    case Intrinsic.StackRestore:
      mir.frame.isDynamic = true;
      return mir.copy(Reg.Sp, use(0));
    case Intrinsic.FrameAddress:
      return mir.copy(result, outerFrame(selector, body.lowWord(first)));
    case Intrinsic.ReturnAddress:
      // Another function may have signed it. Only x30 can be stripped on every processor, and the frame restores that.
      emitLoad(selector, Type.Pointer, Reg.Lr, outerFrame(selector, body.lowWord(first)), 8);
      selector.emit(A64.HINT, Hint.StripSignature, Reg.Zero);
      return void selector.emit(A64.ORR_rr, Field.Wide, result, Reg.Zero, Reg.Lr);
    case Intrinsic.AddressOfReturnAddress:
      return void selector.addOffset(result, outerFrame(selector, 0), 8);
    case Intrinsic.Trap:
      return emitBreak(selector, Break.Trap);
    case Intrinsic.DebugTrap:
      return emitBreak(selector, Break.Debug);
    case Intrinsic.UbsanTrap:
      return emitBreak(selector, Break.Sanitizer | (body.lowWord(first) & 0xff));
    case Intrinsic.Prefetch:
      return selectPrefetch(selector, call);
    case Intrinsic.ThreadLocalAddress:
      return selectThreadLocalAddress(selector, result, first);
    case Intrinsic.ThreadPointer:
      return void selector.emit(A64.MRS, TPIDR_EL0, result);
    case Intrinsic.ExceptionTypeId:
      return void selector.constant(
        selector.exceptions.typeId(body.op[first] === Op.Global ? body.globalSymbol(first) : 0),
        0,
        result,
      );
    default:
      return void selector.emit(FLOAT_OPCODES[intrinsic]!, precisionOf(type), result, use(0), use(1), use(2));
  }
}

export function emitBreak(selector: A64Selector, number: number): void {
  selector.emit(A64.BRK, number << 5, Reg.Zero);
}

function selectFunnelShift(selector: A64Selector, call: Value, isLeft: boolean): void {
  const { body } = selector;
  const type = body.type[call];
  const amount = body.operand(call, 2);
  const result = selector.result(call);
  const high = selector.use(body.operand(call, 0));
  if (body.op[amount] !== Op.Integer) {
    const count = selector.use(amount);
    const rotation = isLeft ? selector.emit(A64.SUB_rr, 0, selector.general(), Reg.Zero, count) : count;
    return void selector.emit(A64.RORV, widthOf(type), result, high, rotation);
  }
  const position = (isLeft ? -body.lowWord(amount) : body.lowWord(amount)) & (selector.bitsOf(type) - 1);
  if (isLeft && position === 0) return selector.mir.copy(result, high);
  selector.emit(
    A64.EXTR,
    (type === Type.I32 ? 0 : Field.WideBits) | (position << 10),
    result,
    high,
    selector.use(body.operand(call, 1)),
  );
}

function selectPrefetch(selector: A64Selector, call: Value): void {
  const { body } = selector;
  const [isWrite, locality, isData] = [1, 2, 3].map((index) => body.lowWord(body.operand(call, index)));
  const kind = (isWrite & isData ? 16 : 0) | (isData ? 0 : 8) | (locality === 0 ? 1 : (3 - (locality & 3)) << 1);
  selector.emit(A64.PRFM, kind, Reg.Zero, selector.use(body.operand(call, 0)));
}

function outerFrame(selector: A64Selector, depth: number): Register {
  return selector.outerFrame(Reg.Fp, depth, (frame) => emitLoad(selector, Type.Pointer, selector.general(), frame));
}

function selectThreadLocalAddress(selector: A64Selector, result: Register, global: Value): void {
  const { mir } = selector;
  const symbol = selector.body.globalSymbol(global);
  const model = selector.module.symbols.threadLocalModel(symbol);
  if (model >= ThreadLocalModel.InitialExec) {
    selector.emit(A64Pseudo.ThreadLocalOffset, 0, result, selector.emit(A64.MRS, TPIDR_EL0, selector.general()));
    mir.immediate[selector.latest] = model;
    return mir.setReference(selector.latest, ReferenceKind.Symbol, symbol, 0);
  }
  // The descriptor serves the local-dynamic model too, and its function keeps all other registers.
  selector.emit(A64Pseudo.ThreadLocalCall, 0, Reg.Zero);
  mir.setEffects(selector.latest, Bank.General, 0, setOf([Reg.X0, Reg.X1]));
  mir.setReference(selector.latest, ReferenceKind.Symbol, symbol, 0);
  mir.frame.makesCalls = true;
  const offset = selector.general();
  mir.copy(offset, Reg.X0);
  selector.emit(A64.ADD_rr, Field.Wide, result, selector.emit(A64.MRS, TPIDR_EL0, selector.general()), offset);
}
