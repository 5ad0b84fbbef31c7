/** Which definitions the program needs, how it uses them, and which are used from another module. */
import { IntList } from '../../arena/int-list.js';
import { Linkage } from '../../ir/symbols.js';
import { Use } from '../../passes/module/summary.js';
import { isRuntimeName } from '../runtime-names.js';
import { NO_NODE, type Node, type Program } from './program.js';
import { failIfAny, isOdr, Standing, type Resolution } from './resolution.js';
import { isOffered, linkageOf, Trait, USE_BITS, USE_MASK } from './summary.js';

/** Of a node. Bits. */
export const enum Mark {
  /** Its module keeps its definition. */
  Live = 1,
  /** By what is live in its module. */
  Referenced = 2,
  /** By another module, or by something outside the IR. */
  UsedElsewhere = 4,
  /** By what another module imports. */
  UsedByImports = 8,
  Exported = UsedElsewhere | UsedByImports,
}

/** The system's linker and its start-up files supply these. */
const LINKER_NAME =
  /^(__(start|stop)_\w+|__dso_handle|_DYNAMIC|_GLOBAL_OFFSET_TABLE_|__ehdr_start|__executable_start|__bss_start|_?_?(end|etext|edata)|__(preinit|init|fini)_array_(start|end))$/;
const MOST_USERS_NAMED = 3;

export class Usage {
  readonly marks: Uint8Array;
  /** By definition: the `Use`s that the whole program makes of it. */
  readonly uses: Uint8Array;
  /** By name: how many of its definitions are live, up to 2. */
  private readonly liveCount: Uint8Array;
  private readonly pending = new IntList<Node>();

  constructor(
    private readonly program: Program,
    private readonly resolution: Resolution,
  ) {
    const { name, traits, count } = program;
    this.marks = new Uint8Array(count);
    this.uses = new Uint8Array(count);
    this.liveCount = new Uint8Array(program.names.count);
    for (let node = 1; node < count; node++) {
      if (resolution.target[node] === node && (traits[node] & Trait.Pinned) !== 0) this.keep(node);
      if (resolution.prevailing[name[node]] === node && resolution.has(node, Standing.Needed)) this.export(node);
    }
    while (this.pending.length > 0) this.follow(this.pending.pop());
  }

  has(node: Node, mark: Mark): boolean {
    return (this.marks[node] & mark) !== 0;
  }

  /** Whether a live definition is the only one of its name, and known to the IR alone. */
  isPrivateToLink(definition: Node): boolean {
    const name = this.program.name[definition];
    if (name === 0) return (this.program.traits[definition] & Trait.Pinned) === 0;
    return !this.resolution.has(definition, Standing.Visible | Standing.Entangled) && this.liveCount[name] === 1;
  }

  /** Whether a definition is of a variable that never changes. */
  isConstant(definition: Node): boolean {
    const traits = this.program.traits[definition];
    if ((traits & Trait.Constant) !== 0) return this.resolution.isRepresentative(definition);
    const isOnlyRead = (this.uses[definition] & ~Use.Read) === 0;
    return (traits & Trait.MayBeConstant) !== 0 && isOnlyRead && this.isPrivateToLink(definition);
  }

  /** Throws if live code uses a name that nothing in the link defines. */
  refuseUndefined(): void {
    const { program, resolution } = this;
    const users = new Map<string, string[]>();
    for (let node = 1; node < program.count; node++) {
      if (!this.has(node, Mark.Referenced) || resolution.target[node] !== NO_NODE) continue;
      if (resolution.has(node, Standing.DefinedOutside) || linkageOf(program.traits[node]) !== Linkage.External)
        continue;
      const name = program.names.text(program.name[node]);
      if (LINKER_NAME.test(name) || (name.startsWith('__') && isRuntimeName(name))) continue;
      if (users.has(name)) users.get(name)!.push(program.moduleName(node));
      else users.set(name, [program.moduleName(node)]);
    }
    failIfAny(
      Array.from(users, ([name, modules]) => {
        const rest = modules.length > MOST_USERS_NAMED ? ` and ${modules.length - MOST_USERS_NAMED} more` : '';
        return `undefined symbol '${name}': used in ${modules.slice(0, MOST_USERS_NAMED).join(', ')}${rest}`;
      }),
    );
  }

  private export(definition: Node): void {
    this.marks[definition] |= Mark.UsedElsewhere;
    this.keep(definition);
  }

  private keep(node: Node): void {
    if (this.has(node, Mark.Live)) return;
    this.marks[node] |= Mark.Live;
    this.pending.push(node);
    const name = this.program.name[node];
    if (isOffered(this.program.traits[node]) && this.liveCount[name] < 2) this.liveCount[name]++;
  }

  private follow(user: Node): void {
    const { references, firstReference } = this.program;
    const { target } = this.resolution;
    for (let at = firstReference[user]; at < firstReference[user + 1]; at++) {
      const node = references[at] >> USE_BITS;
      this.uses[target[node]] |= references[at] & USE_MASK;
      if (!this.has(node, Mark.Referenced)) this.reach(node);
    }
  }

  private reach(node: Node): void {
    const { traits, name } = this.program;
    const definition = this.resolution.target[node];
    this.marks[node] |= Mark.Referenced;
    if (definition === node || linkageOf(traits[node]) === Linkage.AvailableExternally) this.keep(node);
    const prevailing = this.resolution.prevailing[name[node]];
    // One copy is as good as another only if they all mean the same.
    const needsPrevailing = definition !== node || !isOdr(traits[node]) || !isOdr(traits[prevailing]);
    if (prevailing !== NO_NODE && prevailing !== node && needsPrevailing) this.export(prevailing);
  }
}
