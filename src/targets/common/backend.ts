/** The order of a back end's stages, at every level. A target supplies the parts. */
import type { Analyses } from '../../analysis/analyses.js';
import type { Body } from '../../ir/body.js';
import type { AttributeSetId } from '../../ir/ids.js';
import { StackHardening, type StackHardeningFacts } from '../../isel/hardening/stack-hardening.js';
import type { CodeProtection } from '../../mir/code-protection.js';
import { FunctionRecorder } from '../../mir/debug/function-recorder.js';
import { VariableLocator } from '../../mir/debug/variables/locator.js';
import type { DescribedFrame } from '../../mir/debug/variables/sources.js';
import type { Emitter } from '../../mir/emitter.js';
import type { Legality } from '../../mir/legality.js';
import { MachineProbes } from '../../mir/machine-probes.js';
import type { RegisterFile } from '../../mir/registers.js';
import type { Backend } from '../../mir/target.js';
import type { ExceptionTable } from '../../object/exception-table.js';
import type { Fragment } from '../../object/fragment.js';
import { hasDebugInformation, integerFlag } from '../../object/module-directives.js';
import { FastAllocator } from '../../regalloc/fast-allocator.js';
import type { CommonTraits } from './function-traits.js';
import { checkModuleFlags } from './module-flags.js';
import type { OptimizingStages } from './optimizing-stages.js';
import type { CommonSelector } from './selector.js';

/** Each of the first three is told the traits of the function in hand. */
export interface BackendParts<Traits extends CommonTraits> {
  legality: Legality & { traits: Traits };
  selector: CommonSelector & { traits: Traits };
  emitter: Emitter & { traits: Traits };
  exceptions: ExceptionTable;
  /** Without it, debug information says nothing of where variables are. */
  frame?: DescribedFrame;
  /** Without it, stack protectors and SafeStack are refused. */
  stackHardening?: StackHardeningFacts;
  createTraits(set: AttributeSetId): Traits;
  createStages(): OptimizingStages;
  /** If the target protects control flow: the module flags that it honours, and what writes that code. */
  protection?: { flags: readonly string[]; create(): CodeProtection };
}

const GUARD_INTRINSICS = ['llvm.stackguard', 'llvm.stackprotector'];

export class CommonBackend<Traits extends CommonTraits> implements Backend {
  readonly legality: Legality;
  private readonly registerFile: RegisterFile;
  private readonly allocator: FastAllocator;
  private readonly traitsBySet = new Map<AttributeSetId, Traits>();
  private readonly hasTypeIds: boolean;
  private protection: CodeProtection | undefined = undefined;
  private stages: OptimizingStages | undefined = undefined;
  private hardening: StackHardening | undefined = undefined;
  private readonly declaresGuardIntrinsics: boolean;

  constructor(private readonly parts: BackendParts<Traits>) {
    const { module, mir } = parts.selector;
    checkModuleFlags(module, parts.protection?.flags ?? []);
    this.hasTypeIds = Boolean(integerFlag(module, 'kcfi'));
    if (hasDebugInformation(module)) {
      parts.emitter.describesFrames = true;
      const variables = (parts.emitter.variables = parts.frame && new VariableLocator(parts.selector, parts.frame));
      parts.emitter.observers.push(new FunctionRecorder((traced) => variables?.locate(traced)));
    }
    this.declaresGuardIntrinsics = GUARD_INTRINSICS.some((name) => module.symbols.find(module.strings.findText(name)));
    this.legality = parts.legality;
    this.registerFile = mir.registerFile;
    this.allocator = new FastAllocator(mir);
    if (module.declaresProbes()) parts.emitter.observers.push((mir.probes = new MachineProbes(mir)));
  }

  beginFunction(body: Body, analyses?: Analyses, verifies = false): void {
    const { legality, selector, emitter } = this.parts;
    const { module, mir } = selector;
    selector.analyses = analyses;
    mir.registerFile = this.registerFile;
    mir.isOptimizing = analyses !== undefined;
    mir.isVerifying = verifies;
    mir.probes?.begin(body);
    const set = module.attributes.ofFunction(module.symbols.attributes[body.symbol]);
    let traits = this.traitsBySet.get(set);
    if (traits === undefined) this.traitsBySet.set(set, (traits = this.parts.createTraits(set)));
    legality.traits = selector.traits = emitter.traits = traits;
    if (traits.hardensStack) this.hardeningOf(body).classify(set);
    selector.hasFrameZones = this.declaresGuardIntrinsics && this.hardeningOf(body).lowerIntrinsics();
    if (analyses) (this.stages ??= this.parts.createStages()).beforeLegalization(analyses);
    if (traits.hardensStack) {
      const blockCount = body.blockCount;
      if (this.hardeningOf(body).rewrite(analyses !== undefined)) selector.hasFrameZones = true;
      if (body.blockCount !== blockCount) analyses?.flowChanged();
    }
    emitter.relaxer = analyses && this.stages?.relaxer;
  }

  select(body: Body): void {
    const { selector, exceptions } = this.parts;
    const { analyses } = selector;
    const { variables } = this.parts.emitter;
    if (analyses) this.stages?.beforeSelection(analyses, this.legality);
    exceptions.reset(body);
    variables?.beforeSelection(body);
    selector.run(body);
    selector.mir.probes?.afterSelection(body);
    variables?.afterSelection();
    if (analyses) this.stages?.afterSelection(analyses);
  }

  schedule(): void {
    const { analyses, traits } = this.parts.selector;
    // The order of floating-point exceptions is no dependence that the scheduler knows.
    if (analyses && !traits.observesFloatEnvironment) this.stages?.schedule();
  }

  allocate(): void {
    const { selector, emitter } = this.parts;
    if (selector.analyses) this.stages?.allocate();
    else this.allocator.run();
    emitter.variables?.afterAllocation(selector.analyses && this.stages?.allocator);
  }

  emit(fragment: Fragment): void {
    const { analyses, body, traits } = this.parts.selector;
    if (analyses) this.stages?.beforeEmission(analyses, traits.isOptimizedForSize || analyses.counts.neverRan);
    const isProtected = this.hasTypeIds || traits.marksBranchTargets || this.parts.selector.mir.checksCalls;
    this.parts.emitter.protection = isProtected ? (this.protection ??= this.parts.protection?.create()) : undefined;
    this.parts.emitter.run(body, fragment, traits.needsUnwindTable);
  }

  private hardeningOf(body: Body): StackHardening {
    if (this.hardening?.body !== body) this.hardening = new StackHardening(body, this.parts.stackHardening);
    return this.hardening;
  }
}
