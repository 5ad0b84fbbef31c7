import type { Analyses } from '../../analysis/analyses.js';
import type { Body } from '../../ir/body.js';
import type { AttributeSetId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { Preparation } from '../../isel/prepare/preparation.js';
import { TypeParts } from '../../isel/type-parts.js';
import { MachineFunction } from '../../mir/machine-function.js';
import type { Backend, Target } from '../../mir/target.js';
import { ExceptionTable } from '../../object/exception-table.js';
import type { Fragment } from '../../object/fragment.js';
import { FastAllocator } from '../../regalloc/fast-allocator.js';
import { X86Emitter } from './emitter.js';
import { FunctionTraits } from './function-traits.js';
import { X86Legality } from './legality.js';
import { REGISTER_FILE, machineTraits } from './machine.js';
import { checkModuleFlags } from './module-flags.js';
import { X86_64_OBJECT_FORMAT } from './object-format.js';
import { OptimizingStages } from './optimizing-stages.js';
import { Refinements } from './select/optimized/refinements.js';
import { X86Selector } from './select/selector.js';

class X86Backend implements Backend {
  readonly legality: X86Legality;
  private readonly mir = new MachineFunction(REGISTER_FILE, machineTraits());
  private readonly exceptions = new ExceptionTable(X86_64_OBJECT_FORMAT);
  private readonly allocator = new FastAllocator(this.mir);
  private readonly selector: X86Selector;
  private readonly emitter: X86Emitter;
  private readonly traitsBySet = new Map<AttributeSetId, FunctionTraits>();
  private preparation: Preparation | undefined = undefined;
  private refinements: Refinements | undefined = undefined;
  private optimizingStages: OptimizingStages | undefined = undefined;

  constructor(private readonly module: Module) {
    checkModuleFlags(module);
    this.legality = new X86Legality(module);
    this.selector = new X86Selector(module, this.mir, new TypeParts(module, this.legality), this.exceptions);
    this.emitter = new X86Emitter(module, this.mir, X86_64_OBJECT_FORMAT, this.exceptions);
    this.emitter.assemblyStatements = this.selector.assemblyStatements;
  }

  beginFunction(body: Body, analyses?: Analyses, verifies = false): void {
    this.selector.analyses = analyses;
    this.mir.registerFile = REGISTER_FILE;
    this.emitter.relaxer = undefined;
    this.mir.isOptimizing = analyses !== undefined;
    this.mir.isVerifying = verifies;
    const set = this.module.attributes.ofFunction(this.module.symbols.attributes[body.symbol]);
    let traits = this.traitsBySet.get(set);
    if (traits === undefined) this.traitsBySet.set(set, (traits = new FunctionTraits(this.module, set)));
    this.legality.traits = this.selector.traits = this.emitter.traits = traits;
    if (analyses)
      (this.optimizingStages ??= new OptimizingStages(this.selector, this.emitter)).beforeLegalization(analyses);
  }

  select(body: Body): void {
    const analyses = this.selector.analyses;
    if (analyses) (this.preparation ??= new Preparation(analyses, this.legality)).run();
    this.selector.refinements = analyses && (this.refinements ??= new Refinements(this.selector));
    this.exceptions.reset(body);
    this.selector.run(body);
    if (analyses) this.optimizingStages?.afterSelection(analyses);
  }

  schedule(): void {
    if (this.mir.isOptimizing) this.optimizingStages?.schedule();
  }

  allocate(): void {
    if (this.mir.isOptimizing) this.optimizingStages?.allocate();
    else this.allocator.run();
  }

  emit(fragment: Fragment): void {
    const analyses = this.selector.analyses;
    if (analyses) this.optimizingStages?.beforeEmission(analyses);
    this.emitter.run(this.selector.body, fragment, this.selector.traits.needsUnwindTable);
  }
}

export const X86_64: Target = {
  dataLayout: 'e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128',
  objectFormat: X86_64_OBJECT_FORMAT,
  createBackend: (module) => new X86Backend(module),
};
