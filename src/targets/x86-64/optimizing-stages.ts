import type { Analyses } from '../../analysis/analyses.js';
import { FlowBuilder } from '../../isel/flow-builder.js';
import { shareStackSlots } from '../../isel/slot-sharing.js';
import { LatePasses } from '../../mir/late/late-passes.js';
import { Relaxer } from '../../mir/late/relaxation.js';
import { orderSlots } from '../../mir/late/slot-order.js';
import { MachineFlow } from '../../mir/machine-flow.js';
import { AllocationChecker } from '../../regalloc/checker.js';
import { ConstantSharing } from '../../regalloc/constant-sharing.js';
import { GreedyAllocator } from '../../regalloc/greedy/allocator.js';
import type { X86Emitter } from './emitter.js';
import { X86_BRANCH_FORMS } from './late/branch-forms.js';
import { epilogueLength, mayDelayPrologue, needsFramePointer } from './late/frame-choice.js';
import { X86_LATE_TARGET } from './late/late-target.js';
import { RedundantMoves } from './late/redundant-moves.js';
import { useShortForms } from './late/short-forms.js';
import { REGISTER_FILE_WITH_RBP } from './machine.js';
import { X86 } from './opcodes.generated.js';
import { X86Scheduler } from './scheduling.js';
import type { X86Selector } from './select/selector.js';
import { X86SpillHooks } from './spill-hooks.js';

/** The stages between selection and emission that only an optimizing compile runs, or loads. */
export class OptimizingStages {
  readonly flow: MachineFlow;
  private readonly flowBuilder: FlowBuilder;
  private readonly spillHooks: X86SpillHooks;
  private readonly constantSharing: ConstantSharing;
  private readonly allocator: GreedyAllocator;
  private readonly redundantMoves: RedundantMoves;
  private readonly latePasses: LatePasses;
  private readonly relaxer = new Relaxer(X86_BRANCH_FORMS);
  private scheduler: X86Scheduler | undefined = undefined;

  constructor(
    private readonly selector: X86Selector,
    private readonly emitter: X86Emitter,
  ) {
    this.flow = new MachineFlow(selector.mir, X86.JMP_i);
    this.flowBuilder = new FlowBuilder(selector, this.flow);
    this.spillHooks = new X86SpillHooks(selector.mir);
    this.constantSharing = new ConstantSharing(this.flow, this.spillHooks);
    this.allocator = new GreedyAllocator(this.flow, this.spillHooks);
    this.redundantMoves = new RedundantMoves(this.flow);
    this.latePasses = new LatePasses(this.flow, X86_LATE_TARGET);
  }

  beforeLegalization(analyses: Analyses): void {
    shareStackSlots(analyses);
    this.latePasses.beforeLegalization(analyses.body);
  }

  afterSelection(analyses: Analyses): void {
    const { mir } = this.selector;
    mir.frame.hasPointer = needsFramePointer(this.selector);
    if (!mir.frame.hasPointer) mir.registerFile = REGISTER_FILE_WITH_RBP;
    this.flowBuilder.run(analyses);
    this.constantSharing.run(analyses);
    this.latePasses.shrinkWrapping.noteArguments();
  }

  schedule(): void {
    const { mir, traits, body } = this.selector;
    // The order of floating-point exceptions is no dependence that the scheduler knows.
    if (!traits.observesFloatEnvironment) (this.scheduler ??= new X86Scheduler(mir)).run(body);
  }

  allocate(): void {
    const checker = this.flow.mir.isVerifying ? new AllocationChecker(this.flow, this.spillHooks) : undefined;
    this.allocator.run();
    checker?.check();
  }

  beforeEmission(analyses: Analyses): void {
    const { mir, traits, assemblyStatements, body } = this.selector;
    this.redundantMoves.run();
    for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block]) useShortForms(mir, block);
    orderSlots(mir, mir.frame.hasPointer, assemblyStatements.length > 0);
    this.latePasses.run(analyses, epilogueLength(mir), mayDelayPrologue(mir, body, traits), traits.isOptimizedForSize);
    this.emitter.relaxer = this.relaxer;
  }
}
