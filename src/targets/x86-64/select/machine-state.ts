/** Intrinsics that read or change the state of the machine: named registers, rounding modes and non-local jumps. */
import { UnsupportedError } from '../../../ir/errors.js';
import type { Value } from '../../../ir/ids.js';
import { Intrinsic } from '../../../ir/intrinsics.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { bitOf, type Register } from '../../../mir/registers.js';
import { stringOperand } from '../../../object/module-directives.js';
import { ALLOCATABLE, ALL_XMM, Bank, CALLEE_SAVED, Size, X86Pseudo } from '../machine.js';
import { X86 } from '../opcodes.generated.js';
import { Reg } from '../registers.js';
import { emitLoad, emitStore } from './memory.js';
import type { X86Selector } from './selector.js';

/** Where the two bits of the rounding mode are, in the x87 control word and in MXCSR. */
const enum RoundingField {
  X87 = 10,
  Sse = 13,
}

// Tables of four two-bit entries, lowest first. LLVM counts zero, nearest, up, down; x86 nearest, down, up, zero.
const ROUNDING_FROM_HARDWARE = 0b00_10_11_01;
const ROUNDING_TO_HARDWARE = 0b01_10_00_11;

export function isMachineStateIntrinsic(intrinsic: Intrinsic): boolean {
  return (
    (intrinsic >= Intrinsic.DwarfCfa && intrinsic <= Intrinsic.ReadCycleCounter) ||
    intrinsic === Intrinsic.StackAddress ||
    intrinsic === Intrinsic.GetRounding ||
    intrinsic === Intrinsic.SetRounding
  );
}

export function selectMachineState(selector: X86Selector, call: Value, result: Register, first: Value): void {
  const { body, mir } = selector;
  switch (body.intrinsic(call)) {
    case Intrinsic.StackAddress:
      return mir.copy(result, Reg.Rsp);
    case Intrinsic.DwarfCfa:
      selector.setAddress(selector.framePointer(), 16, selector.useExtended(first, true, Size.Quad));
      return void selector.emitWithAddress(X86.LEA_rm + Size.Quad, result);
    case Intrinsic.UnwindInit:
      // The prologue saves what the function clobbers, and rbp as the frame pointer.
      selector.usesFramePointer = true;
      return void selector.emitWithEffects(X86.NOP, 0, 0, 0, CALLEE_SAVED);
    case Intrinsic.BuiltinSetJump: {
      selector.useIn(Reg.Rax, first);
      const instruction = selector.emitWithEffects(X86Pseudo.SetJump, 0, 0, bitOf(Reg.Rax), ALLOCATABLE);
      mir.setEffects(instruction, Bank.Xmm, 0, ALL_XMM);
      mir.frame.returnsTwice = mir.frame.makesCalls = selector.usesFramePointer = true;
      return mir.copy(result, Reg.Rax);
    }
    case Intrinsic.BuiltinLongJump:
      selector.useIn(Reg.Rax, first);
      return void selector.emitWithEffects(X86Pseudo.LongJump, 0, 0, bitOf(Reg.Rax), 0);
    case Intrinsic.ReadRegister:
    case Intrinsic.ReadVolatileRegister:
      return mir.copy(result, namedRegister(selector, first));
    case Intrinsic.WriteRegister:
      mir.frame.isDynamic = true;
      if (body.type[body.operand(call, 1)] !== Type.I64) throw new UnsupportedError('writing part of a named register');
      return mir.copy(namedRegister(selector, first), selector.use(body.operand(call, 1)));
    case Intrinsic.ReadCycleCounter:
      return readCycleCounter(selector, result);
    case Intrinsic.GetRounding:
      return getRounding(selector, result);
    case Intrinsic.SetRounding: {
      const mode = lookUpRounding(selector, ROUNDING_TO_HARDWARE, selector.use(first));
      replaceRounding(selector, X86.FNSTCW_m, X86.FLDCW_m, RoundingField.X87, mode);
      return replaceRounding(selector, X86.STMXCSR_m, X86.LDMXCSR_m, RoundingField.Sse, mode);
    }
  }
}

/** Only the registers that are never allocated can be named. */
function namedRegister(selector: X86Selector, operand: Value): Reg {
  const { body, module } = selector;
  const node = body.op[operand] === Op.Metadata ? body.lowWord(operand) : 0;
  const name = module.strings.text(stringOperand(module, node, 0));
  if (name === 'rsp' || name === 'esp') return Reg.Rsp;
  if (name === 'rbp' || name === 'ebp') return selector.framePointer();
  throw new UnsupportedError(`the named register '${name}'`);
}

function readCycleCounter(selector: X86Selector, result: Register): void {
  const [low, high] = [selector.general(), selector.general()];
  selector.emitWithEffects(X86.RDTSC, 0, 0, 0, bitOf(Reg.Rax) | bitOf(Reg.Rdx));
  selector.mir.copy(low, Reg.Rax);
  selector.mir.copy(high, Reg.Rdx);
  const shifted = selector.emitWithImmediate(X86.SHL_ri + Size.Quad, selector.general(), high, 32);
  selector.emit(X86.OR_rr + Size.Quad, result, shifted, low);
}

function withConstant(selector: X86Selector, opcode: X86, source: Register, constant: number): Register {
  return selector.emitWithImmediate(opcode + Size.Long, selector.general(), source, constant);
}

/** Reads the entry of a table that the low two bits of `mode` choose. */
function lookUpRounding(selector: X86Selector, table: number, mode: Register): Register {
  const entries = selector.moveImmediate(selector.general(), table, 0);
  const shifted = selector.general();
  selector.mir.copy(Reg.Rcx, withConstant(selector, X86.SHL_ri, withConstant(selector, X86.AND_ri, mode, 3), 1));
  selector.emitWithEffects(X86.SHR_rc + Size.Long, shifted, entries, bitOf(Reg.Rcx), 0);
  return withConstant(selector, X86.AND_ri, shifted, 3);
}

function readControl(selector: X86Selector, store: X86): Register {
  const control = selector.general();
  selector.setScratchAddress();
  selector.emitWithAddress(store, 0);
  emitLoad(selector, Type.I32, control);
  return control;
}

function getRounding(selector: X86Selector, result: Register): void {
  const mode = withConstant(selector, X86.SHR_ri, readControl(selector, X86.FNSTCW_m), RoundingField.X87);
  selector.mir.copy(result, lookUpRounding(selector, ROUNDING_FROM_HARDWARE, mode));
}

function replaceRounding(selector: X86Selector, store: X86, load: X86, field: RoundingField, mode: Register): void {
  const others = withConstant(selector, X86.AND_ri, readControl(selector, store), ~(3 << field));
  const bits = withConstant(selector, X86.SHL_ri, mode, field);
  emitStore(selector, Type.I32, selector.emit(X86.OR_rr + Size.Long, selector.general(), others, bits));
  selector.emitWithAddress(load, 0);
}
