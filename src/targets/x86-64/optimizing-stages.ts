import { isSiblingCall } from '../../isel/prepare/sibling-calls.js';
import { orderSlots } from '../../mir/late/slot-order.js';
import type { SchedulingModel } from '../../sched/model.js';
import { OptimizingStages } from '../common/optimizing-stages.js';
import { GENERAL_ARGUMENTS, XMM_ARGUMENT_COUNT } from './calling-convention.js';
import { X86_BRANCH_FORMS } from './late/branch-forms.js';
import { mayDelayPrologue, needsFramePointer } from './late/frame-choice.js';
import { X86_LATE_TARGET } from './late/late-target.js';
import { RedundantMoves } from './late/redundant-moves.js';
import { useShortForms } from './late/short-forms.js';
import { REGISTER_FILE_WITH_RBP } from './machine.js';
import { X86 } from './opcodes.generated.js';
import { X86_SCHEDULING } from './scheduling.js';
import { Refinements } from './select/optimized/refinements.js';
import type { X86Selector } from './select/selector.js';
import { X86SpillHooks } from './spill-hooks.js';

export class X86Stages extends OptimizingStages<X86Selector> {
  private readonly redundantMoves = new RedundantMoves(this.flow);

  constructor(selector: X86Selector) {
    const spillHooks = new X86SpillHooks(selector.mir);
    super(selector, { jumpOpcode: X86.JMP_i, spillHooks, lateTarget: X86_LATE_TARGET, branchForms: X86_BRANCH_FORMS });
    selector.optimizingRefinements = new Refinements(selector);
    selector.calls.isSiblingCall = (call) =>
      isSiblingCall(selector, call, GENERAL_ARGUMENTS.length, XMM_ARGUMENT_COUNT);
  }

  protected override schedulingModel(): SchedulingModel {
    return X86_SCHEDULING;
  }

  protected override chooseFrame(): void {
    const { mir } = this.selector;
    mir.frame.hasPointer = needsFramePointer(this.selector);
    if (!mir.frame.hasPointer) mir.registerFile = REGISTER_FILE_WITH_RBP;
  }

  protected override polish(): void {
    const { mir, assemblyStatements } = this.selector;
    this.redundantMoves.run();
    for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block]) useShortForms(mir, block);
    orderSlots(mir, mir.frame.hasPointer, assemblyStatements.length > 0);
  }

  protected override mayDelayPrologue(): boolean {
    const { mir, body, traits } = this.selector;
    return mayDelayPrologue(mir, body, traits);
  }
}
