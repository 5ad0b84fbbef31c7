/** The serial step of a link: from summaries alone to a job for each module. */
import { hashBytes } from '../../arena/hash.js';
import { SymbolKind } from '../../ir/symbols.js';
import { declaredConduct, findPromises } from './conduct.js';
import { ImportChooser } from './imports.js';
import { Fate, Order, type Job, type JobSource } from './job.js';
import { LinkError, NO_NODE, Program, type Node, type SummarizedModule } from './program.js';
import { isLinkOnce, Resolution, type Surroundings } from './resolution.js';
import { kindOf, Trait } from './summary.js';
import { Mark, Usage } from './usage.js';
import { locateTargets, makeDevirtualizer } from './virtual-calls.js';

export interface LinkSettings extends Surroundings {
  refusesUndefined: boolean;
  /** Whether to import and propagate, and not only to resolve and strip. */
  optimizes: boolean;
  hasWholeProgramVisibility: boolean;
}

export function decideJobs(modules: SummarizedModule[], settings: LinkSettings): Job[] {
  refuseMixedTargets(modules);
  const program = new Program(modules);
  const resolution = new Resolution(program, settings);
  const usage = new Usage(program, resolution);
  if (settings.refusesUndefined) usage.refuseUndefined();
  const devirtualizer = settings.optimizes ? makeDevirtualizer(program, resolution, usage, settings) : undefined;
  const chooser = new ImportChooser(program, resolution, usage, devirtualizer);
  const imports = modules.map(({ summary }, module) =>
    settings.optimizes && summary.notes.mayImport ? chooser.choose(module) : new Int32Array(0),
  );
  const promises = settings.optimizes ? findPromises(program, resolution, usage) : new Uint8Array(program.count);
  const writer = new OrderWriter(program, resolution, usage, promises);
  const virtualJobs = devirtualizer?.finish() ?? [];
  return imports.map((pairs, module) => {
    const sources = writer.sources(pairs);
    const virtual = virtualJobs[module];
    const notes = virtual && { virtual: locateTargets(program, module, sources, virtual) };
    return { orders: writer.ownOrders(module), sources, notes };
  });
}

/** What each module adds to a local name that others use. It does not follow the content, so that edits leave it alone. */
export function chooseSuffixes(modules: SummarizedModule[]): string[] {
  const counts = new Map<string, number>();
  return modules.map(({ summary }) => {
    const bytes = new TextEncoder().encode(summary.notes.sourceFileName);
    const stem = `.lto.${(hashBytes(bytes, 0, bytes.length) >>> 0).toString(36)}`;
    const count = counts.get(stem) ?? 0;
    counts.set(stem, count + 1);
    return count === 0 ? stem : `${stem}.${count}`;
  });
}

function refuseMixedTargets(modules: SummarizedModule[]): void {
  const architecture = ({ summary }: SummarizedModule) => summary.notes.triple.split('-')[0];
  const [first, ...rest] = modules.filter((module) => architecture(module) !== '');
  const other = rest.find((module) => architecture(module) !== architecture(first));
  if (other !== undefined)
    throw new LinkError(`${first.name} is for ${architecture(first)}, but ${other.name} is for ${architecture(other)}`);
}

class OrderWriter {
  constructor(
    private readonly program: Program,
    private readonly resolution: Resolution,
    private readonly usage: Usage,
    private readonly promises: Uint8Array,
  ) {}

  ownOrders(module: number): Int32Array {
    const first = this.program.firstNode[module];
    const orders = new Int32Array(this.program.firstNode[module + 1] - first);
    for (let number = 0; number < orders.length; number++) {
      const node = first + number;
      const isUsed = this.usage.has(node, Mark.Live | Mark.Referenced);
      const isOwn = this.resolution.target[node] === node;
      const facts = !isUsed ? 0 : isOwn ? this.constancy(node) : this.facts(node);
      orders[number] = this.fateOf(node) | facts;
    }
    return orders;
  }

  /** From pairs of a node and a fate. */
  sources(pairs: Int32Array): JobSource[] {
    const { moduleOf, firstNode } = this.program;
    const sources: JobSource[] = [];
    for (let start = 0, at = 0; start < pairs.length; start = at) {
      const module = moduleOf[pairs[start]];
      for (; at < pairs.length && moduleOf[pairs[at]] === module; at += 2) {
        if (pairs[at + 1] !== Fate.Copy) pairs[at + 1] |= this.facts(pairs[at]);
        pairs[at] -= firstNode[module];
      }
      sources.push({ module, entries: pairs.subarray(start, at) });
    }
    return sources;
  }

  private fateOf(node: Node): Fate {
    const { usage } = this;
    const traits = this.program.traits[node];
    if ((traits & Trait.Defined) === 0) return usage.has(node, Mark.Referenced) ? Fate.Leave : Fate.Drop;
    if (!usage.has(node, Mark.Live)) return Fate.Drop;
    if (this.resolution.target[node] !== node) return Fate.Leave;
    const isExported = usage.has(node, Mark.Exported);
    // Whichever copy of a comdat the system's linker takes must have the aliases that the others have.
    const isAliasInComdat = kindOf(traits) === SymbolKind.Alias && (traits & Trait.InComdat) !== 0;
    if (!usage.isPrivateToLink(node))
      return (isExported || isAliasInComdat) && isLinkOnce(traits) ? Fate.Retain : Fate.Leave;
    return isExported ? Fate.Hide : this.program.name[node] === 0 ? Fate.Leave : Fate.Internalize;
  }

  /** What another module may know of the definition that a node leads to. */
  private facts(node: Node): number {
    const definition = this.resolution.target[node];
    if (definition === NO_NODE) return 0;
    const news = this.promises[definition] & declaredConduct(this.program.traits[node]);
    const hidden = this.usage.isPrivateToLink(definition) ? Order.IsHidden : 0;
    return Order.IsInProgram | hidden | this.constancy(definition) | (news << Order.PromisesShift);
  }

  private constancy(definition: Node): number {
    return this.usage.isConstant(definition) ? Order.IsConstant : 0;
  }
}
