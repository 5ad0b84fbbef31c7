/** The target-independent passes between allocation and emission, in their order. */
import type { Analyses } from '../../analysis/analyses.js';
import type { Body } from '../../ir/body.js';
import type { MachineFlow } from '../machine-flow.js';
import { BlockPlacement } from './block-placement.js';
import type { LateTarget } from './instructions.js';
import { forwardJumps } from './jump-forwarding.js';
import { ShrinkWrapping } from './shrink-wrapping.js';
import { duplicateTails } from './tail-duplication.js';
import { forbidsMerging, mergeTails } from './tail-merging.js';

/** Merging two tails may leave their predecessors ending alike. */
const MERGING_ROUNDS = 2;

export class LatePasses {
  readonly shrinkWrapping: ShrinkWrapping;
  private readonly placement: BlockPlacement;
  private mergingRounds = 0;

  constructor(
    private readonly flow: MachineFlow,
    private readonly target: LateTarget,
  ) {
    this.shrinkWrapping = new ShrinkWrapping(flow, target);
    this.placement = new BlockPlacement(flow, target);
  }

  beforeLegalization(body: Body): void {
    this.mergingRounds = forbidsMerging(body) ? 0 : MERGING_ROUNDS;
  }

  /** `epilogueLength` counts the instructions that leaving the frame takes. */
  run(analyses: Analyses, epilogueLength: number, mayDelayPrologue: boolean, isForSize: boolean): void {
    const { flow } = this;
    const { body } = analyses;
    if (flow.mir.nextBlock[flow.mir.entryBlock] === 0) return;
    forwardJumps(flow, body);
    if (mayDelayPrologue && epilogueLength > 0 && !isForSize) this.shrinkWrapping.run();
    for (let round = 0; round < this.mergingRounds && mergeTails(flow); round++) forwardJumps(flow, body);
    this.placement.run(analyses.loops(), body.blockCount, isForSize);
    if (!isForSize) duplicateTails(flow, body, this.target, epilogueLength);
  }
}
