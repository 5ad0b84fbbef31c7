/**
 * Decides what each name stands for. Usually one definition prevails and the others become declarations. But a name
 * may also keep its copies: each module then uses its own, and the system's linker chooses among them as it would
 * without LTO. That is so where something outside the IR has a say, and for short inline functions, which mostly vanish
 * into their callers and would otherwise have to be compiled for the sake of other modules.
 */
import type { StringId } from '../../arena/string-table.js';
import { Linkage, SymbolKind } from '../../ir/symbols.js';
import { LinkError, NO_NODE, type NativeFile, type Node, type Program } from './program.js';
import { isOffered, kindOf, linkageOf, Trait } from './summary.js';

export const enum Exports {
  /** Only what is named, or mentioned by native code. */
  Named,
  /** Also every symbol that is not hidden, as for a shared library. */
  Visible,
  /** Nothing is internalized, as for a relocatable object. */
  All,
}

/** All that the IR is linked with. */
export interface Surroundings {
  natives: NativeFile[];
  exports: Exports;
  exportedNames: string[];
  /** Those to which the system's linker will give another meaning, as with `--wrap`. */
  redirectedNames: string[];
}

/** Of a name. Bits. */
export const enum Standing {
  /** It must stay a symbol like any other, if it is defined at all. */
  Visible = 1,
  /** And it must be defined. */
  Needed = 2,
  /** Something outside the IR defines it. */
  DefinedOutside = 4,
  /** That definition may be the one that the program gets. */
  Replaceable = 8,
  KeepsCopies = 16,
  Entangled = 32,
  Hidden = 64,
  /** Some definition is not a short inline function. */
  IsSubstantial = 128,
  /** Some definition is not linkonce, and so is there for others to use. */
  IsLasting = 256,
}

/** In instructions. */
const SHORT_FUNCTION = 100;
const MOST_REPORTS = 20;

const enum Strength {
  None,
  Weak,
  Common,
  Strong,
}

export function isOdr(traits: number): boolean {
  return linkageOf(traits) === Linkage.LinkOnceOdr || linkageOf(traits) === Linkage.WeakOdr;
}

export function isLinkOnce(traits: number): boolean {
  return linkageOf(traits) === Linkage.LinkOnce || linkageOf(traits) === Linkage.LinkOnceOdr;
}

export function failIfAny(problems: string[]): void {
  if (problems.length === 0) return;
  const rest = problems.length > MOST_REPORTS ? [`and ${problems.length - MOST_REPORTS} more`] : [];
  throw new LinkError([...problems.slice(0, MOST_REPORTS), ...rest].join('\n'));
}

export class Resolution {
  /** By name. */
  readonly prevailing: Int32Array;
  readonly standing: Uint16Array;
  /** By node: the definition that its module's code reaches through it. None if that is not IR. */
  readonly target: Int32Array;
  /** The modules that define a redirected name. GNU ld leaves their own uses of it alone, so code may not move in or out. */
  readonly sealedModules = new Set<number>();
  private readonly duplicates: string[] = [];

  constructor(
    private readonly program: Program,
    surroundings: Surroundings,
  ) {
    const { name, traits, count } = program;
    this.prevailing = new Int32Array(program.names.count);
    this.standing = new Uint16Array(program.names.count);
    this.target = new Int32Array(count);
    for (let node = 1; node < count; node++) if (name[node] !== 0) this.consider(node);
    this.hearFromOutside(surroundings);
    failIfAny(this.duplicates);
    for (let each = 1; each < this.standing.length; each++) this.settle(each, surroundings.exports);
    for (let node = 1; node < count; node++) {
      const usesOwn = name[node] === 0 || (isOffered(traits[node]) && this.has(node, Standing.KeepsCopies));
      this.target[node] = usesOwn ? node : this.prevailing[name[node]];
    }
  }

  /** Whether the name of a node has any of these. That of a local symbol has none. */
  has(node: Node, standing: number): boolean {
    return (this.standing[this.program.name[node]] & standing) !== 0;
  }

  /** Whether this very definition is what the running program will have. */
  isFinal(definition: Node): boolean {
    const traits = this.program.traits[definition];
    if (this.program.name[definition] === 0) return (traits & Trait.InComdat) === 0;
    if (this.has(definition, Standing.KeepsCopies | Standing.Replaceable)) return false;
    return !this.has(definition, Standing.Visible) || (traits & Trait.Interposable) === 0;
  }

  /** Whether the running program will have this definition, or one that means the same. */
  isRepresentative(definition: Node): boolean {
    const { name, traits } = this.program;
    if (this.isFinal(definition)) return true;
    if (this.has(definition, Standing.Replaceable) || (traits[definition] & Trait.Interposable) !== 0) return false;
    return isOdr(traits[definition]) && isOdr(traits[this.prevailing[name[definition]]]);
  }

  private consider(node: Node): void {
    const { program, standing, prevailing } = this;
    const name = program.name[node];
    const traits = program.traits[node];
    if ((traits & Trait.Pinned) !== 0) standing[name] |= Standing.Visible | Standing.Needed;
    if ((traits & Trait.Hidden) !== 0) standing[name] |= Standing.Hidden;
    if (!isOffered(traits)) return;
    if ((traits & Trait.Entangled) !== 0) standing[name] |= Standing.Entangled;
    if (!isLinkOnce(traits)) standing[name] |= Standing.IsLasting;
    const isShortInline =
      kindOf(traits) === SymbolKind.Function &&
      linkageOf(traits) === Linkage.LinkOnceOdr &&
      (program.size[node] <= SHORT_FUNCTION || (traits & Trait.Accompanies) !== 0);
    if (!isShortInline) standing[name] |= Standing.IsSubstantial;

    const earlier = prevailing[name];
    const own = strengthOf(traits);
    const other = earlier === NO_NODE ? Strength.None : strengthOf(program.traits[earlier]);
    const isLargerCommon = own === Strength.Common && other === own && program.size[node] > program.size[earlier];
    if (own > other || isLargerCommon) prevailing[name] = node;
    else if (own === Strength.Strong && (traits & program.traits[earlier] & Trait.InComdat) === 0)
      this.reportDuplicate(earlier, program.moduleName(node));
  }

  private hearFromOutside({ natives, exportedNames, redirectedNames }: Surroundings): void {
    const { program } = this;
    const needed = Standing.Visible | Standing.Needed;
    this.note(exportedNames, needed);
    this.note(redirectedNames, needed | Standing.DefinedOutside | Standing.Replaceable);
    for (const text of redirectedNames) {
      const definition = this.prevailing[program.names.findText(text)];
      if (definition !== NO_NODE) this.sealedModules.add(program.moduleOf[definition]);
    }
    for (const { summary } of program.modules) {
      this.note(summary.notes.assemblyNames, needed);
      this.note(summary.notes.assemblyDefinitions, Standing.DefinedOutside);
    }
    for (const { name: file, isShared, strong, weak, references, weakReferences } of natives) {
      for (const texts of [references, weakReferences]) this.note(texts, needed);
      for (const texts of [strong, weak]) this.note(texts, Standing.Visible | Standing.DefinedOutside);
      for (const text of isShared ? [] : strong) {
        const name = program.names.findText(text);
        const rival = this.prevailing[name];
        if (rival === NO_NODE) continue;
        this.standing[name] |= Standing.Replaceable;
        if (strengthOf(program.traits[rival]) === Strength.Strong && (program.traits[rival] & Trait.InComdat) === 0)
          this.reportDuplicate(rival, file);
      }
    }
  }

  private note(texts: string[], standing: number): void {
    for (const text of texts) {
      const name = this.program.names.findText(text);
      if (name !== 0) this.standing[name] |= standing;
    }
  }

  private settle(name: StringId, exports: Exports): void {
    if (this.prevailing[name] === NO_NODE) return;
    const traits = this.program.traits[this.prevailing[name]];
    let standing = this.standing[name];
    const isStrong = strengthOf(traits) === Strength.Strong;
    // A library that the link was not told of may have the same variable of a template, and there must be only one.
    const mayBeShared = isOdr(traits) && kindOf(traits) === SymbolKind.Variable && (traits & Trait.Constant) === 0;
    const isShown = (standing & Standing.Hidden) === 0 && (exports === Exports.Visible || mayBeShared);
    if (isShown || exports === Exports.All) standing |= Standing.Visible;
    const isVisible = (standing & Standing.Visible) !== 0;
    if (isVisible && (standing & Standing.IsLasting) !== 0) standing |= Standing.Needed;
    if ((isVisible && !isStrong) || standing & Standing.Entangled || !(standing & Standing.IsSubstantial))
      standing |= Standing.KeepsCopies;
    this.standing[name] = standing;
  }

  private reportDuplicate(first: Node, otherFile: string): void {
    const { program } = this;
    const name = program.names.text(program.name[first]);
    this.duplicates.push(`duplicate symbol '${name}': defined in ${program.moduleName(first)} and in ${otherFile}`);
  }
}

function strengthOf(traits: number): Strength {
  const linkage = linkageOf(traits);
  return linkage === Linkage.External ? Strength.Strong : linkage === Linkage.Common ? Strength.Common : Strength.Weak;
}
