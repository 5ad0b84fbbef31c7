import type { Analyses } from '../../analysis/analyses.js';
import { countOnes } from '../../arena/bits.js';
import { FlowBuilder } from '../../isel/flow-builder.js';
import { Preparation } from '../../isel/prepare/preparation.js';
import type { Selector } from '../../isel/selector.js';
import { shareStackSlots } from '../../isel/slot-sharing.js';
import type { LateTarget } from '../../mir/late/instructions.js';
import { LatePasses } from '../../mir/late/late-passes.js';
import { Relaxer, type BranchForms } from '../../mir/late/relaxation.js';
import type { Legality } from '../../mir/legality.js';
import { MachineFlow } from '../../mir/machine-flow.js';
import type { MachineFunction } from '../../mir/machine-function.js';
import type { SpillHooks } from '../../mir/spill-hooks.js';
import { AllocationChecker } from '../../regalloc/checker.js';
import { ConstantSharing } from '../../regalloc/constant-sharing.js';
import { GreedyAllocator } from '../../regalloc/greedy/allocator.js';
import { FunctionScheduler } from '../../sched/function-scheduler.js';
import type { SchedulingModel } from '../../sched/model.js';

export interface OptimizingFacts {
  jumpOpcode: number;
  spillHooks: SpillHooks;
  lateTarget: LateTarget;
  /** Without them, a branch has one size. */
  branchForms?: BranchForms;
}

/** The stages between selection and emission that only an optimizing compile runs, or loads. */
export abstract class OptimizingStages<TargetSelector extends Selector = Selector> {
  readonly flow: MachineFlow;
  readonly allocator: GreedyAllocator;
  readonly relaxer: Relaxer | undefined;
  private readonly flowBuilder: FlowBuilder;
  private readonly constantSharing: ConstantSharing;
  private readonly latePasses: LatePasses;
  private scheduler: FunctionScheduler | undefined = undefined;
  private preparation: Preparation | undefined = undefined;

  constructor(
    protected readonly selector: TargetSelector,
    private readonly facts: OptimizingFacts,
  ) {
    this.flow = new MachineFlow(selector.mir, facts.jumpOpcode);
    this.relaxer = facts.branchForms && new Relaxer(facts.branchForms);
    this.flowBuilder = new FlowBuilder(selector, this.flow);
    this.constantSharing = new ConstantSharing(this.flow, facts.spillHooks);
    this.allocator = new GreedyAllocator(this.flow, facts.spillHooks);
    this.latePasses = new LatePasses(this.flow, facts.lateTarget);
  }

  /** Asked for only when scheduling, so that its code need not be loaded otherwise. Without one, nothing moves. */
  protected schedulingModel?(): SchedulingModel;

  /** After selection: decides whether the frame has a pointer, and which registers may be allocated, unless the selector has. */
  protected chooseFrame?(): void;

  /** After allocation: the target's peepholes, and the order of the slots. */
  protected abstract polish(): void;

  protected abstract mayDelayPrologue(): boolean;

  beforeLegalization(analyses: Analyses): void {
    shareStackSlots(analyses);
    this.latePasses.beforeLegalization(analyses.body);
  }

  beforeSelection(analyses: Analyses, legality: Legality): void {
    (this.preparation ??= new Preparation(analyses, legality)).run();
  }

  afterSelection(analyses: Analyses): void {
    this.chooseFrame?.();
    this.flowBuilder.run(analyses);
    this.constantSharing.run(analyses);
    this.latePasses.shrinkWrapping.noteArguments();
  }

  schedule(): void {
    if (this.schedulingModel === undefined) return;
    (this.scheduler ??= new FunctionScheduler(this.flow.mir, this.schedulingModel())).run(this.selector.body);
  }

  allocate(): void {
    const checker = this.flow.mir.isVerifying ? new AllocationChecker(this.flow, this.facts.spillHooks) : undefined;
    this.allocator.run();
    checker?.check();
  }

  beforeEmission(analyses: Analyses, isForSize: boolean): void {
    this.polish();
    this.latePasses.run(analyses, epilogueLength(this.flow.mir), this.mayDelayPrologue(), isForSize);
  }
}

/** After allocation: about how many instructions it takes to leave the frame. */
function epilogueLength({ frame, written, registerFile }: MachineFunction): number {
  let length = frame.hasPointer || frame.makesCalls || frame.localsSize > 0 ? 1 : 0;
  for (let bank = 1; bank < registerFile.bankLimit; bank++) {
    length += countOnes(written[bank] & registerFile.calleeSaved[bank]);
  }
  return length;
}
