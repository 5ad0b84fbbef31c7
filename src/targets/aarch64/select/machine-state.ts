/** Intrinsics that read or change the state of the machine: named registers, the rounding mode and the counter. */
import { UnsupportedError } from '../../../ir/errors.js';
import type { Value } from '../../../ir/ids.js';
import { Intrinsic } from '../../../ir/intrinsics.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { ReferenceKind } from '../../../mir/machine-function.js';
import type { Register } from '../../../mir/registers.js';
import { stringOperand } from '../../../object/module-directives.js';
import { bitField } from '../immediates.js';
import { Bank, CALLEE_SAVED, CALLEE_SAVED_VECTORS, Extend, Field, Reg } from '../machine.js';
import { A64 } from '../opcodes.generated.js';
import type { A64Selector } from './selector.js';

const FPCR = 0x5a20 << 5;
const CNTVCT_EL0 = 0x5f02 << 5;
/** The place of two bits in FPCR that count nearest, up, down, zero. LLVM starts that cycle at zero. */
const ROUNDING_SHIFT = 22;

export function isMachineStateIntrinsic(intrinsic: Intrinsic): boolean {
  return (
    (intrinsic >= Intrinsic.ReadRegister && intrinsic <= Intrinsic.ReadCycleCounter) ||
    intrinsic === Intrinsic.StackAddress ||
    intrinsic === Intrinsic.DwarfCfa ||
    intrinsic === Intrinsic.UnwindInit ||
    intrinsic === Intrinsic.GetRounding ||
    intrinsic === Intrinsic.SetRounding
  );
}

export function selectMachineState(selector: A64Selector, call: Value, result: Register, first: Value): void {
  const { body, mir } = selector;
  switch (body.intrinsic(call)) {
    case Intrinsic.StackAddress:
      return mir.copy(result, Reg.Sp);
    case Intrinsic.DwarfCfa: {
      const start = selector.addressOf(ReferenceKind.Slot, mir.frame.addIncoming(0));
      return void selector.emit(A64.ADD_rx, Field.Wide | Extend.SignedWord, result, start, selector.use(first));
    }
    case Intrinsic.UnwindInit:
      // The prologue saves what the function clobbers, and x29 as the frame pointer.
      selector.usesFramePointer = true;
      selector.emit(A64.HINT, 0, Reg.Zero);
      mir.setEffects(selector.latest, Bank.General, 0, CALLEE_SAVED);
      return mir.setEffects(selector.latest, Bank.Vector, 0, CALLEE_SAVED_VECTORS);
    case Intrinsic.ReadRegister:
    case Intrinsic.ReadVolatileRegister:
      return mir.copy(result, namedRegister(selector, first));
    case Intrinsic.WriteRegister:
      mir.frame.isDynamic = true;
      if (body.type[body.operand(call, 1)] !== Type.I64) throw new UnsupportedError('writing part of a named register');
      return mir.copy(namedRegister(selector, first), selector.use(body.operand(call, 1)));
    case Intrinsic.ReadCycleCounter:
      return void selector.emit(A64.MRS, CNTVCT_EL0, result);
    case Intrinsic.GetRounding: {
      const next = selector.addOffset(selector.general(), readControl(selector), 1 << ROUNDING_SHIFT);
      return void selector.emit(A64.UBFM, bitField(ROUNDING_SHIFT, ROUNDING_SHIFT + 1), result, next);
    }
    case Intrinsic.SetRounding: {
      const mode = selector.addOffset(selector.general(), selector.use(first), -1);
      const fields = Field.WideBits | bitField(64 - ROUNDING_SHIFT, 1);
      const control = selector.emit(A64.BFM, fields, selector.general(), readControl(selector), mode);
      return void selector.emit(A64.MSR, FPCR, Reg.Zero, control);
    }
  }
}

function readControl(selector: A64Selector): Register {
  return selector.emit(A64.MRS, FPCR, selector.general());
}

function namedRegister({ body, module }: A64Selector, operand: Value): Reg {
  const node = body.op[operand] === Op.Metadata ? body.lowWord(operand) : 0;
  const name = module.strings.text(stringOperand(module, node, 0));
  if (name !== 'sp') throw new UnsupportedError(`the named register '${name}'`);
  return Reg.Sp;
}
