/** The target-independent intrinsics that x86-64 selects itself. The legalizer expands the others. */
import type { Body } from '../../../ir/body.js';
import type { TypeId, Value } from '../../../ir/ids.js';
import { Intrinsic } from '../../../ir/intrinsics.js';
import { Op } from '../../../ir/opcodes.js';
import { ThreadLocalModel } from '../../../ir/symbols.js';
import { Type } from '../../../ir/types.js';
import { ReferenceKind } from '../../../mir/machine-function.js';
import type { Register } from '../../../mir/registers.js';
import { Modifier } from '../encoder.js';
import type { FunctionTraits } from '../function-traits.js';
import { ALL_XMM, Bank, CALLER_SAVED, Size, X86Pseudo, X86Reference, sizeOf } from '../machine.js';
import { X86 } from '../opcodes.generated.js';
import { Reg } from '../registers.js';
import { selectFunnelShift, selectZeroCount, supportsFunnelShift } from './bits.js';
import { VA_LIST_SIZE } from './va-arg.js';
import { changeSign } from './floats.js';
import { isMachineStateIntrinsic, selectMachineState } from './machine-state.js';
import { emitBlockCopy, emitLoad } from './memory.js';
import type { X86Selector } from './selector.js';
import { selectTargetIntrinsic, supportsTargetIntrinsic } from './vectors/intrinsics.js';
import { popX87, pushX87 } from './x87.js';

/** By the locality that `llvm.prefetch` gives. */
const PREFETCHES = [X86.PREFETCHNTA_m, X86.PREFETCHT2_m, X86.PREFETCHT1_m, X86.PREFETCHT0_m];

/** The immediates of `roundss`: the direction, or 4 for the current one, plus 8 not to raise the inexact exception. */
const ROUNDINGS: Partial<Record<Intrinsic, number>> = {
  [Intrinsic.RoundEven]: 8,
  [Intrinsic.Floor]: 9,
  [Intrinsic.Ceil]: 10,
  [Intrinsic.Truncate]: 11,
  [Intrinsic.Rint]: 4,
  [Intrinsic.NearbyInt]: 12,
};

function isSseFloat(type: TypeId): boolean {
  return type === Type.Float || type === Type.Double;
}

export function supportsIntrinsic(body: Body, call: Value, traits: FunctionTraits): boolean {
  const type = body.type[call];
  const isWord = type === Type.I32 || type === Type.I64;
  switch (body.intrinsic(call)) {
    case Intrinsic.Target:
      return supportsTargetIntrinsic(body, call, traits);
    case Intrinsic.ByteSwap:
    case Intrinsic.LeadingZeros:
    case Intrinsic.TrailingZeros:
      return isWord;
    case Intrinsic.PopulationCount:
      return isWord && traits.features.has('popcnt');
    case Intrinsic.FunnelShiftLeft:
    case Intrinsic.FunnelShiftRight:
      return supportsFunnelShift(body, call);
    case Intrinsic.RoundEven:
    case Intrinsic.Floor:
    case Intrinsic.Ceil:
    case Intrinsic.Truncate:
    case Intrinsic.Rint:
    case Intrinsic.NearbyInt:
      return isSseFloat(type) && traits.features.has('sse4.1');
    case Intrinsic.LRint:
    case Intrinsic.LLRint:
      return isWord && isSseFloat(body.type[body.operand(call, 0)]);
    case Intrinsic.FAbs:
      return body.module.types.isFloat(type);
    case Intrinsic.Sqrt:
      return type === Type.Float || type === Type.Double || type === Type.X86Fp80;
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
    case Intrinsic.ClearCache:
    case Intrinsic.ThreadLocalAddress:
    case Intrinsic.ThreadPointer:
    case Intrinsic.ExceptionTypeId:
      return true;
    default:
      return isMachineStateIntrinsic(body.intrinsic(call));
  }
}

export function selectIntrinsic(selector: X86Selector, call: Value): void {
  const { body, mir } = selector;
  const type = body.type[call];
  const result = type === Type.Void ? 0 : selector.result(call);
  const first = body.operandCount[call] > 0 ? body.operand(call, 0) : 0;
  const intrinsic = body.intrinsic(call);
  if (isMachineStateIntrinsic(intrinsic)) return selectMachineState(selector, call, result, first);
  switch (intrinsic) {
    case Intrinsic.Target:
      return selectTargetIntrinsic(selector, call);
    case Intrinsic.ByteSwap:
      return void selector.emit(X86.BSWAP_r + sizeOf(type), result, selector.use(first));
    case Intrinsic.PopulationCount:
      return void selector.emit(X86.POPCNT_rr + sizeOf(type), result, selector.use(first));
    case Intrinsic.LeadingZeros:
    case Intrinsic.TrailingZeros:
      return selectZeroCount(selector, call, intrinsic === Intrinsic.LeadingZeros);
    case Intrinsic.FunnelShiftLeft:
    case Intrinsic.FunnelShiftRight:
      return selectFunnelShift(selector, call, intrinsic === Intrinsic.FunnelShiftLeft);
    case Intrinsic.RoundEven:
    case Intrinsic.Floor:
    case Intrinsic.Ceil:
    case Intrinsic.Truncate:
    case Intrinsic.Rint:
    case Intrinsic.NearbyInt: {
      const opcode = type === Type.Float ? X86.ROUNDSS_xxi : X86.ROUNDSD_xxi;
      return void selector.emitWithImmediate(opcode, result, selector.use(first), ROUNDINGS[intrinsic]!);
    }
    case Intrinsic.LRint:
    case Intrinsic.LLRint: {
      const opcode = body.type[first] === Type.Float ? X86.CVTSS2SI_rx : X86.CVTSD2SI_rx;
      return void selector.emit(opcode + sizeOf(type), result, selector.use(first));
    }
    case Intrinsic.FAbs:
      return changeSign(selector, call, X86.ANDPS_xm);
    case Intrinsic.Sqrt:
      if (type !== Type.X86Fp80) {
        return void selector.emit(type === Type.Float ? X86.SQRTSS_xx : X86.SQRTSD_xx, result, selector.use(first));
      }
      pushX87(selector, selector.use(first));
      selector.emit(X86.FSQRT, 0);
      return popX87(selector, result);
    case Intrinsic.VaStart:
      return selector.calls.selectVaStart(selector.use(first));
    case Intrinsic.VaCopy:
      return emitBlockCopy(selector, selector.use(first), 0, selector.use(body.operand(call, 1)), VA_LIST_SIZE);
    case Intrinsic.StackSave:
      return mir.copy(result, Reg.Rsp);
    case Intrinsic.StackRestore:
      mir.frame.isDynamic = true;
      return mir.copy(Reg.Rsp, selector.use(first));
    case Intrinsic.FrameAddress:
      return mir.copy(result, outerFrame(selector, body.lowWord(first)));
    case Intrinsic.ReturnAddress:
      selector.setAddress(outerFrame(selector, body.lowWord(first)), 8);
      return emitLoad(selector, Type.Pointer, result);
    case Intrinsic.AddressOfReturnAddress:
      selector.setAddress(selector.framePointer(), 8);
      return void selector.emitWithAddress(X86.LEA_rm + Size.Quad, result);
    case Intrinsic.Trap:
      return void selector.emit(X86.UD2, 0);
    case Intrinsic.UbsanTrap: {
      // Crash handlers read the kind of check from the displacement of `ud1 kind(%eax), %eax`.
      selector.setAddress(Reg.Rax, body.lowWord(first) & 0xff);
      const instruction = selector.emitWithAddress(X86.UD1_rm + Size.Long, 0, Reg.Rax);
      mir.modifiers[instruction] |= Modifier.Address32;
      return;
    }
    case Intrinsic.DebugTrap:
      return void selector.emit(X86.INT3, 0);
    case Intrinsic.Prefetch:
      selector.matchAddress(first);
      return void selector.emitWithAddress(PREFETCHES[body.lowWord(body.operand(call, 2)) & 3], 0);
    case Intrinsic.ClearCache:
      // The hardware keeps the instruction cache coherent.
      return;
    case Intrinsic.ThreadLocalAddress:
      return selectThreadLocalAddress(selector, result, first);
    case Intrinsic.ThreadPointer:
      return void loadThreadPointer(selector, result);
    case Intrinsic.ExceptionTypeId:
      return void selector.moveImmediate(
        result,
        selector.exceptions.typeId(body.op[first] === Op.Global ? body.globalSymbol(first) : 0),
        0,
      );
  }
}

function outerFrame(selector: X86Selector, depth: number): Register {
  return selector.outerFrame(Reg.Rbp, depth, (frame) => {
    const outer = selector.general();
    selector.setAddress(frame);
    emitLoad(selector, Type.Pointer, outer);
    return outer;
  });
}

function loadThreadPointer(selector: X86Selector, result: Register): Register {
  selector.setAddress(0);
  const instruction = selector.emitWithAddress(X86.MOV_rm + Size.Quad, result);
  selector.mir.modifiers[instruction] |= Modifier.Fs;
  return result;
}

function selectThreadLocalAddress(selector: X86Selector, result: Register, global: Value): void {
  const { body, mir } = selector;
  const symbol = body.globalSymbol(global);
  const model = selector.module.symbols.threadLocalModel(symbol);
  if (model === ThreadLocalModel.LocalExec) {
    selector.setReferenceAddress(X86Reference.ThreadOffset, symbol, 0, loadThreadPointer(selector, selector.general()));
    selector.emitWithAddress(X86.LEA_rm + Size.Quad, result);
  } else if (model === ThreadLocalModel.InitialExec) {
    const threadPointer = loadThreadPointer(selector, selector.general());
    selector.setReferenceAddress(X86Reference.GotThreadOffset, symbol);
    selector.emitWithAddress(X86.ADD_rm + Size.Quad, result, threadPointer);
  } else {
    // The general sequence serves the local-dynamic model too, and linkers shorten it in an executable.
    const instruction = selector.emitWithEffects(X86Pseudo.ThreadLocalCall, 0, 0, 0, CALLER_SAVED);
    mir.setEffects(instruction, Bank.Xmm, 0, ALL_XMM);
    mir.setReference(instruction, ReferenceKind.Symbol, symbol, 0);
    mir.frame.makesCalls = true;
    mir.copy(result, Reg.Rax);
  }
}
