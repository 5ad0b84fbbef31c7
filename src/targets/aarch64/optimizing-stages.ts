import type { LateTarget } from '../../mir/late/instructions.js';
import { orderSlots } from '../../mir/late/slot-order.js';
import { Pseudo, ReferenceKind, type MachineFunction } from '../../mir/machine-function.js';
import { setOf } from '../../mir/registers.js';
import { withoutFolding, type SpillHooks } from '../../mir/spill-hooks.js';
import { isSiblingCall } from '../../isel/prepare/sibling-calls.js';
import type { SchedulingModel } from '../../sched/model.js';
import { OptimizingStages } from '../common/optimizing-stages.js';
import { A64_BRANCH_FORMS } from './branches.js';
import { ARGUMENT_REGISTERS } from './calling-convention.js';
import { Signing } from './function-traits.js';
import { A64Pseudo, Bank, Reg } from './machine.js';
import { A64 } from './opcodes.generated.js';
import { A64_SCHEDULING } from './scheduling.js';
import type { A64Selector } from './select/selector.js';

const LATE_TARGET: LateTarget = {
  stackRegisters: Int32Array.of(0, setOf([Reg.Sp, Reg.Fp, Reg.Lr]), 0),
  isExit: (opcode) => opcode === A64Pseudo.Return || opcode === A64Pseudo.TailCall,
  needsFrame: (opcode) => opcode >= A64Pseudo.Call && opcode < Pseudo.Copy,
  invert(mir, branch) {
    mir.modifiers[branch] ^= 1;
  },
};

function spillHooksFor(mir: MachineFunction): SpillHooks {
  return withoutFolding((instruction) => {
    const opcode = mir.opcode[instruction];
    if (opcode === A64Pseudo.Address) return mir.referenceKind[instruction] !== ReferenceKind.OutgoingEnd;
    if (opcode === A64Pseudo.Load) return mir.referenceKind[instruction] === ReferenceKind.ReadOnly;
    return opcode === A64Pseudo.Constant || opcode === A64Pseudo.FloatConstant;
  });
}

export class A64Stages extends OptimizingStages<A64Selector> {
  constructor(selector: A64Selector) {
    const spillHooks = spillHooksFor(selector.mir);
    super(selector, { jumpOpcode: A64.B, spillHooks, lateTarget: LATE_TARGET, branchForms: A64_BRANCH_FORMS });
    selector.calls.isSiblingCall = (call) => isSiblingCall(selector, call, ARGUMENT_REGISTERS, ARGUMENT_REGISTERS);
  }

  protected override schedulingModel(): SchedulingModel {
    return A64_SCHEDULING;
  }

  protected override chooseFrame(): void {
    const { selector } = this;
    selector.mir.frame.hasPointer = selector.wantsFramePointer(selector.traits);
  }

  protected override polish(): void {
    const { mir } = this.selector;
    orderSlots(mir, mir.frame.isDynamic, false);
  }

  protected override mayDelayPrologue(): boolean {
    const { mir, traits } = this.selector;
    const { frame, written, registerFile } = mir;
    const savesVectors = (written[Bank.Vector] & registerFile.calleeSaved[Bank.Vector]) !== 0;
    if (traits.signing === Signing.All) return false;
    return !frame.isDynamic && !frame.returnsTwice && !traits.isNaked && !traits.probesStack && !savesVectors;
  }
}
