import { Linkage } from '../../ir/symbols.js';
import { isSiblingCall } from '../../isel/prepare/sibling-calls.js';
import type { LateTarget } from '../../mir/late/instructions.js';
import { orderSlots } from '../../mir/late/slot-order.js';
import { Pseudo, ReferenceKind } from '../../mir/machine-function.js';
import { setOf } from '../../mir/registers.js';
import { withoutFolding } from '../../mir/spill-hooks.js';
import { OptimizingStages } from '../common/optimizing-stages.js';
import { THUMB_BRANCH_FORMS } from './branches.js';
import { Reg, ThumbPseudo } from './machine.js';
import { T } from './opcodes.generated.js';
import type { ThumbSelector } from './select/selector.js';

const LATE_TARGET: LateTarget = {
  stackRegisters: Int32Array.of(0, setOf([Reg.Sp, Reg.Lr]), 0),
  isExit: (opcode) => opcode === ThumbPseudo.Return || opcode === ThumbPseudo.TailCall,
  needsFrame: (opcode) => opcode >= ThumbPseudo.Call && opcode < Pseudo.Copy,
  invert(mir, branch) {
    mir.modifiers[branch] ^= 1;
  },
};

export class ThumbStages extends OptimizingStages<ThumbSelector> {
  constructor(selector: ThumbSelector) {
    const { mir, calls, module } = selector;
    const spillHooks = withoutFolding(
      (at) =>
        mir.opcode[at] === ThumbPseudo.Constant ||
        (mir.opcode[at] === ThumbPseudo.Address && mir.referenceKind[at] !== ReferenceKind.OutgoingEnd),
    );
    spillHooks.isDear = (at) =>
      mir.opcode[at] === ThumbPseudo.Address
        ? mir.referenceKind[at] !== ReferenceKind.Slot
        : mir.immediate[at] >>> 8 !== 0;
    super(selector, { jumpOpcode: T.B, spillHooks, lateTarget: LATE_TARGET, branchForms: THUMB_BRANCH_FORMS });
    // A linker turns a jump to a missing weak function into nothing, and what follows would run.
    calls.isSiblingCall = (call) =>
      module.symbols.linkage[selector.body.calledSymbol(call)] !== Linkage.ExternWeak &&
      isSiblingCall(selector, call, Infinity, Infinity) &&
      calls.fitsRegisters(call);
  }

  protected override polish(): void {
    const { mir } = this.selector;
    orderSlots(mir, mir.frame.isDynamic, false);
  }

  protected override mayDelayPrologue(): boolean {
    const { mir, traits, calls } = this.selector;
    return !mir.frame.hasPointer && !mir.frame.returnsTwice && !traits.isNaked && calls.homedRegisters() === 0;
  }
}
