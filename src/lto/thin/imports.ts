/**
 * Chooses what each module takes from the others: short functions that it calls, then shorter ones that those call, and
 * small constants that they read. Most are borrowed, to be inlined or forgotten. One that only imported code calls is
 * copied instead, so that its own module need not keep it for others.
 */
import { IntList } from '../../arena/int-list.js';
import { SymbolKind } from '../../ir/symbols.js';
import { Use } from '../../passes/module/summary.js';
import type { Devirtualizer } from '../devirtualization/decide.js';
import { Fate } from './job.js';
import { NO_NODE, type Node, type Program } from './program.js';
import { Standing, type Resolution } from './resolution.js';
import { kindOf, Trait, USE_BITS, USE_MASK } from './summary.js';
import { Mark, type Usage } from './usage.js';

/** In instructions. Every import is optimized again, so these follow what the inliner is likely to accept. */
const enum Limit {
  Plain = 30,
  InLoop = 80,
}
/** For a function that a profile shows to be called often. */
const HOT_FACTOR = 8;
const DECAY = 0.75;
const LARGEST_CONSTANT_BYTES = 256;

/** Beyond the bits of `Use`: the importer reaches it by its name. */
const IS_NAMED = 16;

export class ImportChooser {
  /** The nodes of other modules that the module in hand needs, with or without their definitions. */
  private readonly mentioned = new IntList<Node>();
  /** By node: one more than the last module that mentioned it. The next two columns hold only for those. */
  private readonly mentionedBy: Int32Array;
  private readonly uses: Uint8Array;
  /** One more than the greatest limit under which it was imported, or 0. */
  private readonly importedUnder: Uint8Array;
  /** Pairs: an imported node, and the limit for what it calls. */
  private readonly pending = new IntList();
  private module = 0;

  constructor(
    private readonly program: Program,
    private readonly resolution: Resolution,
    private readonly usage: Usage,
    private readonly devirtualizer: Devirtualizer | undefined,
  ) {
    this.mentionedBy = new Int32Array(program.count);
    this.uses = new Uint8Array(program.count);
    this.importedUnder = new Uint8Array(program.count);
  }

  /** Pairs of a node and its `Fate`, in the order of the nodes. It marks what their modules must export. */
  choose(module: number): Int32Array {
    const { program, usage, mentioned } = this;
    this.module = module;
    mentioned.clear();
    for (let node = program.firstNode[module]; node < program.firstNode[module + 1]; node++) {
      if (usage.has(node, Mark.Live)) this.visitOwn(node);
    }
    this.visitPending();
    if (this.devirtualizer !== undefined) this.addVirtualTargets(this.devirtualizer);
    const nodes = mentioned.items.subarray(0, mentioned.length).sort();
    const pairs = new Int32Array(nodes.length * 2);
    for (let index = 0; index < nodes.length; index++) {
      pairs[2 * index] = nodes[index];
      pairs[2 * index + 1] = this.decide(nodes[index]);
    }
    return pairs;
  }

  private visitPending(): void {
    const { pending } = this;
    while (pending.length > 0) {
      const limit = pending.pop();
      this.visitImported(pending.pop(), limit);
    }
  }

  /** An imported target brings virtual calls of its own, so this goes on until nothing is added. */
  private addVirtualTargets(devirtualizer: Devirtualizer): void {
    const { program, usage, mentioned, module } = this;
    const own: Node[] = [];
    for (let node = program.firstNode[module]; node < program.firstNode[module + 1]; node++) {
      if (usage.has(node, Mark.Live)) own.push(node);
    }
    for (let limit: number = Limit.Plain; ; limit = Math.floor(limit * DECAY)) {
      const imported = mentioned.items.subarray(0, mentioned.length).filter((node) => this.importedUnder[node] !== 0);
      for (const target of devirtualizer.decideFor(module, [...own, ...imported])) {
        if (program.moduleOf[target] === module) continue;
        this.mention(target, IS_NAMED);
        this.consider(target, Use.Called, limit);
      }
      if (this.pending.length === 0) return;
      this.visitPending();
    }
  }

  private visitOwn(user: Node): void {
    const { references, firstReference, traits } = this.program;
    const limit = (traits[user] & Trait.HasLoop) !== 0 ? Limit.InLoop : Limit.Plain;
    for (let at = firstReference[user]; at < firstReference[user + 1]; at++) {
      const node = references[at] >> USE_BITS;
      if (!this.usage.has(node, Mark.Live)) this.consider(node, references[at] & USE_MASK, limit);
    }
    if (this.devirtualizer === undefined) return;
    for (const target of this.devirtualizer.targetsOf(user)) this.consider(target, Use.Called, limit);
  }

  private visitImported(user: Node, limit: number): void {
    const { references, firstReference } = this.program;
    for (let at = firstReference[user]; at < firstReference[user + 1]; at++) {
      const node = references[at] >> USE_BITS;
      this.mention(node, references[at] & USE_MASK);
      this.consider(node, references[at] & USE_MASK, limit);
    }
  }

  private consider(node: Node, uses: number, limit: number): void {
    const { program, resolution } = this;
    const definition = resolution.target[node];
    if (definition === NO_NODE || !this.isWorthImporting(definition, uses, limit)) return;
    const home = program.moduleOf[definition];
    if (home === this.module || !resolution.isRepresentative(definition)) return;
    if (resolution.sealedModules.has(home) || resolution.sealedModules.has(this.module)) return;
    const layoutOf = (module: number) => program.modules[module].summary.notes.dataLayout;
    if (layoutOf(home) !== layoutOf(this.module) || this.usesAliased(definition)) return;
    this.mention(definition, definition === node ? 0 : IS_NAMED);
    if (this.importedUnder[definition] > limit) return;
    this.importedUnder[definition] = limit + 1;
    this.pending.push(definition);
    this.pending.push(Math.floor(limit * DECAY));
  }

  private isWorthImporting(definition: Node, uses: number, limit: number): boolean {
    const traits = this.program.traits[definition];
    const size = this.program.size[definition];
    if ((traits & Trait.Importable) === 0) return false;
    if ((traits & Trait.CalledOften) !== 0) limit *= HOT_FACTOR;
    if (kindOf(traits) === SymbolKind.Function)
      return (uses & Use.Called) !== 0 && (size <= limit || (traits & Trait.Accompanies) !== 0);
    return (uses & Use.Read) !== 0 && size <= LARGEST_CONSTANT_BYTES && this.usage.isConstant(definition);
  }

  /** The optimizer takes two declared variables to be two objects. */
  private usesAliased(user: Node): boolean {
    const { references, firstReference, traits } = this.program;
    for (let at = firstReference[user]; at < firstReference[user + 1]; at++) {
      const node = references[at] >> USE_BITS;
      if (((traits[node] | traits[this.resolution.target[node]]) & Trait.Aliased) !== 0) return true;
    }
    return false;
  }

  private mention(node: Node, uses: number): void {
    if (this.mentionedBy[node] !== this.module + 1) {
      this.mentionedBy[node] = this.module + 1;
      this.uses[node] = this.importedUnder[node] = 0;
      this.mentioned.push(node);
    }
    this.uses[node] |= uses;
  }

  private decide(node: Node): Fate {
    const { resolution, usage } = this;
    const isImported = this.importedUnder[node] !== 0;
    const isShared = usage.has(node, Mark.UsedElsewhere) && !resolution.has(node, Standing.KeepsCopies);
    if (isImported && this.uses[node] === Use.Called && !isShared) return Fate.Copy;
    usage.marks[resolution.target[node]] |= Mark.UsedByImports;
    return isImported ? Fate.Borrow : Fate.Leave;
  }
}
