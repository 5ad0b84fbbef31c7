import type { Analyses } from '../../analysis/analyses.js';
import { prepareCountedLoops } from '../../isel/prepare/counted-loops.js';
import { isSiblingCall } from '../../isel/prepare/sibling-calls.js';
import type { LateTarget } from '../../mir/late/instructions.js';
import { orderSlots } from '../../mir/late/slot-order.js';
import { ReferenceKind } from '../../mir/machine-function.js';
import { withoutFolding } from '../../mir/spill-hooks.js';
import { PassContext } from '../../passes/context.js';
import { findDeadParts } from '../../regalloc/compound-parts.js';
import { OptimizingStages } from '../common/optimizing-stages.js';
import { AiePseudo, Bank } from './machine.js';
import { Aie } from './opcodes.generated.js';
import type { AieSelector } from './select/selector.js';

const LATE_TARGET: LateTarget = {
  stackRegisters: new Int32Array(Bank.Limit),
  isExit: (opcode) => opcode === AiePseudo.Return || opcode === AiePseudo.TailCall,
  needsFrame: (opcode) => opcode === AiePseudo.Call,
  invert(mir, branch) {
    mir.modifiers[branch] ^= 1;
  },
};

/** By bank. */
const PART_COUNTS = [1, 1, 1, 1, 1, 2, 4];
/** Their `modifiers` say which halves they read. */
const READING_HALVES: readonly number[] = [AiePseudo.TakeHalf, Aie.VEXTRACT_S8, Aie.VEXTRACT_S16, Aie.VEXTRACT_S32];

export class AieStages extends OptimizingStages<AieSelector> {
  constructor(selector: AieSelector) {
    const { mir, calls } = selector;
    const isFixedAddress = (at: number): boolean =>
      mir.opcode[at] === AiePseudo.Address &&
      mir.referenceKind[at] !== ReferenceKind.None &&
      mir.referenceKind[at] !== ReferenceKind.OutgoingEnd;
    const spillHooks = withoutFolding((at) => mir.opcode[at] === AiePseudo.Constant || isFixedAddress(at));
    // Every constant takes a slot, and there are many registers.
    spillHooks.isDear = () => true;
    super(selector, { jumpOpcode: Aie.J, spillHooks, lateTarget: LATE_TARGET });
    calls.isSiblingCall = (call) =>
      isSiblingCall(selector, call, Infinity, Infinity) &&
      calls.layOut(call).stackSize === 0 &&
      calls.outgoing.taken[Bank.Pointer] < 6;
  }

  override beforeLegalization(analyses: Analyses): void {
    if (analyses instanceof PassContext) prepareCountedLoops(analyses);
    super.beforeLegalization(analyses);
  }

  protected override polish(): void {
    const { mir } = this.selector;
    orderSlots(mir, true, false);
    findDeadParts(this.flow, {
      partCounts: PART_COUNTS,
      readParts: (at) =>
        READING_HALVES.includes(mir.opcode[at])
          ? mir.modifiers[at]
          : mir.opcode[at] === AiePseudo.JoinHalves
            ? 1
            : 0xff,
    });
  }

  protected override mayDelayPrologue(): boolean {
    return false;
  }
}
