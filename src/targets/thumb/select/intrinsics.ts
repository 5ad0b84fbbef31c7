/** The intrinsics that Thumb selects itself. The legalizer expands the others. */
import type { Body } from '../../../ir/body.js';
import { UnsupportedError } from '../../../ir/errors.js';
import { NO_VALUE, type Value } from '../../../ir/ids.js';
import { Intrinsic } from '../../../ir/intrinsics.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { ReferenceKind } from '../../../mir/machine-function.js';
import { bitOf, type Register } from '../../../mir/registers.js';
import { stringOperand } from '../../../object/module-directives.js';
import { amountField } from '../fields.js';
import { Access, Bank, Data, Reg, REGISTER_FILE_WITH_FRAME, Shift, ThumbPseudo } from '../machine.js';
import { T } from '../opcodes.generated.js';
import { Barrier } from './atomics.js';
import { isCustomIntrinsic, selectCustomIntrinsic } from './custom-datapath.js';
import { emitAccessAt } from './memory.js';
import type { ThumbSelector } from './selector.js';

/** The numbers of `udf` that debuggers know. */
export const TRAP = 0xfe;

const enum Reversal {
  Bytes = 0 << 4,
  Halves = 1 << 4,
  Bits = 2 << 4,
}

/** Each is one instruction with these fields, whose operands are those of the call. */
const FLOAT_INSTRUCTIONS: Partial<Record<Intrinsic, readonly [T, number]>> = {
  [Intrinsic.FAbs]: [T.VABS, 0],
  [Intrinsic.Sqrt]: [T.VSQRT, 0],
  [Intrinsic.Round]: [T.VRINT, 0 << 16],
  [Intrinsic.RoundEven]: [T.VRINT, 1 << 16],
  [Intrinsic.Ceil]: [T.VRINT, 2 << 16],
  [Intrinsic.Floor]: [T.VRINT, 3 << 16],
  [Intrinsic.Truncate]: [T.VRINTZ, 0],
  [Intrinsic.Rint]: [T.VRINTX, 0],
  [Intrinsic.NearbyInt]: [T.VRINTR, 0],
  [Intrinsic.MaxNum]: [T.VMAXNM, 0],
  [Intrinsic.MinNum]: [T.VMINNM, 0],
};

/** By name: an instruction that takes a constant, with its other fields and the limit of that. */
const SYSTEM_INSTRUCTIONS: Partial<Record<string, readonly [T, number, number]>> = {
  'llvm.arm.hint': [T.HINT, 0, 240],
  'llvm.arm.dsb': [T.BARRIER, Barrier.Synchronization, 16],
  'llvm.arm.dmb': [T.BARRIER, Barrier.Memory, 16],
  'llvm.arm.isb': [T.BARRIER, Barrier.Instructions, 16],
};

function nameOf(body: Body, call: Value): string {
  return body.module.strings.text(body.module.symbols.name[body.extra(call, 0)]);
}

export function supportsIntrinsic(body: Body, call: Value): boolean {
  const type = body.type[call];
  const intrinsic = body.intrinsic(call);
  switch (intrinsic) {
    case Intrinsic.Target: {
      const limit = SYSTEM_INSTRUCTIONS[nameOf(body, call)]?.[2];
      if (limit === undefined) return isCustomIntrinsic(nameOf(body, call));
      const first = body.operandCount[call] === 1 && type === Type.Void ? body.operand(call, 0) : NO_VALUE;
      return body.isInt32(first) && body.lowWord(first) >>> 0 < limit;
    }
    case Intrinsic.ByteSwap:
      return true;
    case Intrinsic.BitReverse:
    case Intrinsic.LeadingZeros:
    case Intrinsic.TrailingZeros:
      return type === Type.I32;
    case Intrinsic.FunnelShiftLeft:
    case Intrinsic.FunnelShiftRight:
      return type === Type.I32 && body.operand(call, 0) === body.operand(call, 1);
    case Intrinsic.FusedMultiplyAdd:
    case Intrinsic.MultiplyAdd:
    case Intrinsic.BuiltinSetJump:
    case Intrinsic.BuiltinLongJump:
    case Intrinsic.VaStart:
    case Intrinsic.VaCopy:
    case Intrinsic.StackSave:
    case Intrinsic.StackAddress:
    case Intrinsic.StackRestore:
    case Intrinsic.FrameAddress:
    case Intrinsic.ReturnAddress:
    case Intrinsic.ReadRegister:
    case Intrinsic.ReadVolatileRegister:
    case Intrinsic.Trap:
    case Intrinsic.DebugTrap:
    case Intrinsic.ThreadLocalAddress:
    case Intrinsic.ThreadPointer:
    case Intrinsic.ExceptionTypeId:
      return true;
    default:
      return FLOAT_INSTRUCTIONS[intrinsic] !== undefined;
  }
}

export function selectIntrinsic(selector: ThumbSelector, call: Value): void {
  const { body, mir, module } = selector;
  const type = body.type[call];
  const result = type === Type.Void ? Reg.None : selector.result(call);
  const first = body.operandCount[call] > 0 ? body.operand(call, 0) : NO_VALUE;
  const use = (index: number): Register =>
    index < body.operandCount[call] ? selector.use(body.operand(call, index)) : Reg.None;
  const load = (base: Register, offset = 0, target = selector.core()): Register =>
    emitAccessAt(selector, Access.Word | Access.Load, target, base, offset);
  // These name their source twice.
  const unary = (opcode: T, fields: number, target: Register, source = use(0)): Register =>
    selector.emit(opcode, fields, target, source, source);
  const intrinsic = body.intrinsic(call);
  switch (intrinsic) {
    case Intrinsic.Target: {
      const system = SYSTEM_INSTRUCTIONS[nameOf(body, call)];
      if (system === undefined) return selectCustomIntrinsic(selector, call, nameOf(body, call));
      return void selector.emit(system[0], system[1] | body.lowWord(first), Reg.None);
    }
    case Intrinsic.ByteSwap:
      return void unary(T.REV, type === Type.I32 ? Reversal.Bytes : Reversal.Halves, result);
    case Intrinsic.BitReverse:
      return void unary(T.REV, Reversal.Bits, result);
    case Intrinsic.LeadingZeros:
      return void unary(T.CLZ, 0, result);
    case Intrinsic.TrailingZeros:
      return void unary(T.CLZ, 0, result, unary(T.REV, Reversal.Bits, selector.core()));
    case Intrinsic.FunnelShiftLeft:
    case Intrinsic.FunnelShiftRight:
      return selectRotation(selector, call, intrinsic === Intrinsic.FunnelShiftLeft);
    case Intrinsic.FusedMultiplyAdd:
    case Intrinsic.MultiplyAdd:
      return void selector.emit(T.VFMA, 0, result, use(2), use(0), use(1));
    case Intrinsic.VaStart:
      return void emitAccessAt(selector, Access.Word, selector.calls.unnamedArguments(), use(0));
    case Intrinsic.VaCopy:
      return void emitAccessAt(selector, Access.Word, load(use(1)), use(0));
    case Intrinsic.ReadRegister:
    case Intrinsic.ReadVolatileRegister: {
      const name = module.strings.text(
        stringOperand(module, body.op[first] === Op.Metadata ? body.lowWord(first) : 0, 0),
      );
      if (name !== 'sp') throw new UnsupportedError(`the named register '${name}'`);
      return mir.copy(result, Reg.Sp);
    }
    case Intrinsic.StackSave:
    case Intrinsic.StackAddress:
      return mir.copy(result, Reg.Sp);
    case Intrinsic.StackRestore:
      mir.frame.isDynamic = true;
      return mir.copy(Reg.Sp, use(0));
    case Intrinsic.FrameAddress:
      return mir.copy(result, selector.outerFrame(Reg.Fp, body.lowWord(first), load));
    case Intrinsic.ReturnAddress:
      return void load(selector.outerFrame(Reg.Fp, body.lowWord(first), load), 4, result);
    case Intrinsic.BuiltinSetJump:
      selector.useIn(Reg.R0, first);
      selector.emit(ThumbPseudo.SetJump, 0, Reg.None);
      mir.setEffects(selector.latest, Bank.Core, bitOf(Reg.R0), REGISTER_FILE_WITH_FRAME.allocatable[Bank.Core]);
      mir.setEffects(selector.latest, Bank.Float, 0, selector.parts.isLegal(Type.Float) ? -1 : 0);
      mir.frame.returnsTwice = mir.frame.makesCalls = selector.usesFramePointer = true;
      return mir.copy(result, Reg.R0);
    case Intrinsic.BuiltinLongJump:
      selector.useIn(Reg.R0, first);
      selector.emit(ThumbPseudo.LongJump, 0, Reg.None);
      return mir.setEffects(selector.latest, Bank.Core, bitOf(Reg.R0), 0);
    case Intrinsic.Trap:
      return selector.emitTrap();
    case Intrinsic.DebugTrap:
      return void selector.emit(T.BKPT, 0, Reg.None);
    case Intrinsic.ThreadPointer:
      return readThreadPointer(selector, result);
    case Intrinsic.ThreadLocalAddress: {
      // A static program has one block of such variables, whatever the model.
      const pointer = selector.core();
      readThreadPointer(selector, pointer);
      const offset = selector.emit(ThumbPseudo.ThreadOffset, 0, selector.core());
      mir.setReference(selector.latest, ReferenceKind.Symbol, body.globalSymbol(first), 0);
      return void selector.emit(T.DATA_rr, Data.Add, result, pointer, offset);
    }
    case Intrinsic.ExceptionTypeId:
      return void selector.constant(
        selector.exceptions.typeId(body.op[first] === Op.Global ? body.globalSymbol(first) : 0),
        result,
      );
    default:
      return void selector.emit(...FLOAT_INSTRUCTIONS[intrinsic]!, result, use(0), use(1));
  }
}

function readThreadPointer(selector: ThumbSelector, result: Register): void {
  selector.calls.callRoutine('__aeabi_read_tp', []);
  selector.mir.copy(result, Reg.R0);
}

function selectRotation(selector: ThumbSelector, call: Value, isLeft: boolean): void {
  const { body } = selector;
  const result = selector.result(call);
  const subject = selector.use(body.operand(call, 0));
  const constant = selector.numberOf(body.operand(call, 2));
  if (constant === undefined) {
    const count = selector.use(body.operand(call, 2));
    const amount = isLeft ? selector.withConstant(Data.Reverse, selector.core(), count, 0) : count;
    return void selector.emit(T.SHIFT_rr, Shift.Rotate << Shift.ToRegisterForm, result, subject, amount);
  }
  const amount = (isLeft ? -constant : constant) & 31;
  if (amount === 0) selector.mir.copy(result, subject);
  else selector.emit(T.DATA_rr, Data.Or | Shift.Rotate | amountField(amount), result, Reg.None, subject);
}
