import type { Analyses } from '../../analysis/analyses.js';
import { FlowBuilder } from '../../isel/flow-builder.js';
import type { Selector } from '../../isel/selector.js';
import { MachineFlow } from '../../mir/machine-flow.js';
import { X86 } from './opcodes.generated.js';

/** The stages between selection and emission that only an optimizing compile runs, or loads. */
export class OptimizingStages {
  readonly flow: MachineFlow;
  private readonly flowBuilder: FlowBuilder;

  constructor(selector: Selector) {
    this.flow = new MachineFlow(selector.mir, X86.JMP_i);
    this.flowBuilder = new FlowBuilder(selector, this.flow);
  }

  afterSelection(analyses: Analyses): void {
    this.flowBuilder.run(analyses);
  }
}
