import type { Body } from '../ir/body.js';
import { ControlFlow } from '../ir/control-flow.js';
import { Dominators } from '../ir/dominators.js';
import type { Module } from '../ir/module.js';
import { AttachmentNames } from './attachment-names.js';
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
  }

  flow(): ControlFlow {
    if (this.isStale(Cached.Flow)) this.cachedFlow.compute(this.body);
    return this.cachedFlow;
  }

  order(): ReversePostorder {
    if (this.isStale(Cached.Order)) this.cachedOrder.compute(this.body);
    return this.cachedOrder;
  }

  dominators(): Dominators {
    if (this.isStale(Cached.Dominators)) this.cachedDominators.compute(this.body, this.flow());
    return this.cachedDominators;
  }

  loops(): Loops {
    if (this.isStale(Cached.Loops)) {
      this.cachedLoops.clear(this.body.blockCount);
      if (this.order().hasCycle) this.cachedLoops.compute(this.flow(), this.order(), this.dominators());
    }
    return this.cachedLoops;
  }

  frequencies(): Frequencies {
    if (this.isStale(Cached.Frequencies)) this.cachedFrequencies.compute(this.body, this.order(), this.loops());
    return this.cachedFrequencies;
  }

  /** The caller must bring it up to date. */
  private isStale(part: Cached): boolean {
    const isStale = (this.cached & part) === 0;
    this.cached |= part;
    return isStale;
  }
}
