import type { Body } from '../ir/body.js';
import { ControlFlow } from '../ir/control-flow.js';
import { Dominators } from '../ir/dominators.js';
import type { Module } from '../ir/module.js';
import { AttachmentNames } from './attachment-names.js';
import { Counts } from './counts.js';
import { EffectCache } from './effects.js';
import { Frequencies } from './frequencies.js';
import { Library } from './library-functions.js';
import { Loops } from './loops.js';
import type { Program } from './program.js';
import { ReversePostorder } from './reverse-postorder.js';

const enum Cached {
  Flow = 1,
  Order = 2,
  Dominators = 4,
  Loops = 8,
  Frequencies = 16,
}

/**
 * What is known about the control flow of one body, each part computed when first asked for. A thread has one for each
 * module. The results are snapshots: one that a pass holds stays readable while it edits, until it asks again.
 */
export class Analyses {
  readonly attachmentNames: AttachmentNames;
  readonly effectCache: EffectCache;
  readonly library: Library;
  readonly counts = new Counts(this);
  /** Counts the changes of flow, so that what is derived from these analyses elsewhere can be kept too. */
  flowVersion = 0;
  private cached = 0;
  private readonly cachedFlow = new ControlFlow();
  private readonly cachedOrder = new ReversePostorder();
  private readonly cachedDominators = new Dominators();
  private readonly cachedLoops = new Loops();
  private readonly cachedFrequencies = new Frequencies();

  constructor(
    readonly module: Module,
    readonly body: Body,
    readonly program: Program,
  ) {
    this.attachmentNames = new AttachmentNames(module.strings);
    this.effectCache = new EffectCache(module);
    this.library = new Library(module, body);
  }

  /** Whoever adds or removes a block or an edge must call this before anyone asks again. */
  flowChanged(): void {
    this.cached = 0;
    this.flowVersion++;
  }

  /** In place of `flowChanged`, if only blocks that the entry does not reach have changed. */
  unreachableFlowChanged(): void {
    this.cached &= Cached.Order | Cached.Dominators;
    this.flowVersion++;
  }

  flow(): ControlFlow {
    if ((this.cached & Cached.Flow) === 0) this.compute(Cached.Flow);
    return this.cachedFlow;
  }

  order(): ReversePostorder {
    if ((this.cached & Cached.Order) === 0) this.compute(Cached.Order);
    return this.cachedOrder;
  }

  dominators(): Dominators {
    if ((this.cached & Cached.Dominators) === 0) this.compute(Cached.Dominators);
    return this.cachedDominators;
  }

  loops(): Loops {
    if ((this.cached & Cached.Loops) === 0) this.compute(Cached.Loops);
    return this.cachedLoops;
  }

  frequencies(): Frequencies {
    if ((this.cached & Cached.Frequencies) === 0) this.compute(Cached.Frequencies);
    return this.cachedFrequencies;
  }

  private compute(part: Cached): void {
    const { body } = this;
    this.cached |= part;
    if (part === Cached.Flow) return this.cachedFlow.compute(body);
    if (part === Cached.Order) return this.cachedOrder.compute(body);
    const order = this.order();
    if (part === Cached.Dominators)
      return this.cachedDominators.computeInOrder(body, this.flow(), order.blocks, order.count);
    if (part === Cached.Frequencies)
      return this.cachedFrequencies.compute(body, order, this.loops(), this.counts.hasRun);
    this.cachedLoops.clear(body.blockCount);
    if (order.hasCycle) this.cachedLoops.compute(this.flow(), order, this.dominators());
  }
}
