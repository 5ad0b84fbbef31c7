/**
 * Links verified modules into one. All names are resolved first. Then the definitions that must exist are copied, and
 * whatever they mention, so local, linkonce and available_externally symbols that nothing uses are left behind.
 */
import { Body } from '../ir/body.js';
import { ConstantKind } from '../ir/constants.js';
import { FrozenBodies, freezeBody } from '../ir/frozen-body.js';
import { NO_STRING, type ConstantId, type StringId, type SymbolId } from '../ir/ids.js';
import { Module } from '../ir/module.js';
import { Table, type Translate } from '../ir/references.js';
import { Linkage, SymbolFlag, SymbolKind, SymbolProperty } from '../ir/symbols.js';
import { TypeKind } from '../ir/types.js';
import { makeInternal } from './internalize.js';
import { allowCallbacks, allowCallbacksAtCall } from './link-attributes.js';
import { linkHeaders } from './link-header.js';
import { RecordMover, StructMerger } from './link-records.js';
import {
  conflict,
  nameKey,
  resolveSymbols,
  type Candidate,
  type LinkInput,
  type Resolution,
  type Resolutions,
} from './link-resolution.js';

type MovedColumn = 'valueType' | 'attributes' | 'properties' | 'attachments' | 'initializer';

const ALWAYS_KEPT = [Linkage.External, Linkage.Weak, Linkage.WeakOdr, Linkage.Common, Linkage.Appending];
const VISIBILITY = SymbolFlag.Hidden | SymbolFlag.Protected;
const UNNAMED = SymbolFlag.UnnamedAddress | SymbolFlag.LocalUnnamedAddress;

/** For a caller that knows of uses which the IR does not show. */
export interface LinkPolicy {
  /** Whether to link a definition even if nothing mentions it. Such a local has the first claim to its name. */
  isNeeded(definition: Candidate): boolean;
  /** Whether a local symbol must give up its name even if no other symbol has it. */
  mustRename(local: Candidate): boolean;
  /** Hears where each symbol of the result comes from. */
  onLinked(symbol: SymbolId, origin: Candidate): void;
}

/** The inputs stay as they are, and may be linked again. */
export function linkModules(inputs: LinkInput[], warn: (message: string) => void, policy?: LinkPolicy): Module {
  return new Linker(inputs, policy).link(warn);
}

class Linker {
  private readonly target = new Module();
  private readonly bodies = new FrozenBodies(this.target);
  private readonly body = new Body(this.target);
  private readonly resolutions: Resolutions;
  private readonly movers = new Map<LinkInput, RecordMover>();
  /** Also the worklist, since iterating over a map reaches the entries added meanwhile. */
  private readonly linked = new Map<Resolution, SymbolId>();
  /** Names that a local symbol must give way to. */
  private readonly externalNames = new Set<StringId>();
  /** By comdat of the result: the prevailing members, until one of them is needed. */
  private readonly comdatMembers = new Map<string, Resolution[]>();
  /** Like `movers`, but for the targets of aliases. */
  private readonly aliasMovers = new Map<LinkInput, RecordMover>();
  private readonly displaced = new Map<Candidate, Resolution>();
  private suffix = 0;

  constructor(
    inputs: LinkInput[],
    private readonly policy?: LinkPolicy,
  ) {
    this.resolutions = resolveSymbols(inputs, initializerComparer());
    const structs = new StructMerger(this.target);
    for (const input of inputs) {
      const move = (symbol: SymbolId) => this.need(this.resolution(input, symbol));
      const moveAliasTarget = (symbol: SymbolId) => this.need(this.aliasTarget(input, symbol));
      this.movers.set(input, new RecordMover(input.module, this.target, structs, move));
      this.aliasMovers.set(input, new RecordMover(input.module, this.target, structs, moveAliasTarget));
    }
  }

  link(warn: (message: string) => void): Module {
    const { target } = this;
    const all = [...this.movers.keys()].flatMap((input) => this.survey(input));
    for (const resolution of all) if (this.isRoot(resolution.prevailing)) this.need(resolution);
    linkHeaders(target, this.movers, warn);
    for (const [resolution, symbol] of this.linked) this.copy(resolution, symbol);
    for (const resolution of [...all, ...this.displaced.values()]) {
      const symbol = this.linked.get(resolution);
      if (symbol !== undefined)
        target.symbols.declare(symbol, target.symbols.kind[symbol], target.symbols.valueType[symbol]);
    }
    target.header.sourceFileName = target.strings.internText('stoa-link');
    target.bodies = this.bodies;
    return target;
  }

  /** Notes an input's names and comdats, and lists the symbols in which it prevails. */
  private survey(input: LinkInput): Resolution[] {
    const { symbols } = input.module;
    const prevailing: Resolution[] = [];
    for (const symbol of symbols.order.subarray(0, symbols.declaredCount)) {
      const resolution = this.resolution(input, symbol);
      if (resolution.prevailing.input !== input) continue;
      prevailing.push(resolution);
      if (!symbols.isLocal(symbol)) this.externalNames.add(this.mover(input).move(Table.String, symbols.name[symbol]));
      if (symbols.comdat[symbol] === 0 || resolution.prevailing.isDiscarded) continue;
      const key = nameKey(input.module, symbols.comdatName(symbols.comdat[symbol]));
      const members = this.comdatMembers.get(key) ?? [];
      members.push(resolution);
      this.comdatMembers.set(key, members);
    }
    return prevailing;
  }

  private isRoot(candidate: Candidate): boolean {
    const { input, symbol, isDiscarded } = candidate;
    const { symbols } = input.module;
    if (isDiscarded || !symbols.isEmitted(symbol)) return false;
    return ALWAYS_KEPT.includes(symbols.linkage[symbol]) || this.policy?.isNeeded(candidate) === true;
  }

  private need(resolution: Resolution): SymbolId {
    let linked = this.linked.get(resolution);
    if (linked !== undefined) return linked;
    const { input, symbol } = resolution.prevailing;
    const { strings, symbols } = this.target;
    const original = this.mover(input).move(Table.String, input.module.symbols.name[symbol]);
    let name = original;
    if (name !== NO_STRING && (input.module.symbols.isLocal(symbol) || resolution.isDisplaced)) {
      const isReserved = this.policy?.mustRename(resolution.prevailing) === true;
      while (this.externalNames.has(name) || symbols.find(name) || (isReserved && name === original))
        name = strings.internText(`${strings.text(original)}.${++this.suffix}`);
    }
    linked = symbols.mention(name);
    this.linked.set(resolution, linked);
    this.policy?.onLinked(linked, resolution.prevailing);
    return linked;
  }

  private copy(resolution: Resolution, linked: SymbolId): void {
    const { input, symbol, isDiscarded } = resolution.prevailing;
    const from = input.module.symbols;
    const to = this.target.symbols;
    const mover = this.mover(input);
    // Moving may add symbols, which replaces the columns.
    const set = (column: MovedColumn, table: Table, { move } = mover) => {
      const moved = move(table, from[column][symbol]);
      to[column][linked] = moved;
    };
    set('valueType', Table.Type);
    set('attributes', Table.AttributeList);
    if (!this.target.strings.startsWith(to.name[linked], 'llvm.'))
      to.attributes[linked] = allowCallbacks(this.target, to.attributes[linked]);
    to.flags[linked] = mergedFlags(resolution);
    if (isDiscarded && !from.isLocal(symbol)) {
      const isFunction = this.target.types.kind(to.valueType[linked]) === TypeKind.Function;
      to.kind[linked] = isFunction ? SymbolKind.Function : SymbolKind.Variable;
      to.flags[linked] &= ~SymbolFlag.Defined;
      for (const property of [SymbolProperty.AddressSpace, SymbolProperty.CallingConvention])
        to.setProperty(linked, property, from.property(symbol, property));
      return;
    }
    to.kind[linked] = from.kind[symbol];
    to.linkage[linked] = from.linkage[symbol];
    set('properties', Table.Properties);
    set('attachments', Table.Attachments);
    if (resolution.isDisplaced) makeInternal(to, linked);
    else if (from.comdat[symbol] !== 0) this.joinComdat(input, from.comdatName(from.comdat[symbol]), linked);
    if (from.linkage[symbol] === Linkage.Appending) this.append(resolution, linked);
    else if (from.kind[symbol] === SymbolKind.Alias)
      set('initializer', Table.Constant, known(this.aliasMovers.get(input)));
    else set('initializer', Table.Constant);
    if (from.kind[symbol] === SymbolKind.Function && from.has(symbol, SymbolFlag.Defined)) {
      input.module.loadBody(symbol, this.body);
      const translate: Translate = (table, id) =>
        table === Table.Signature ? allowCallbacksAtCall(this.target, mover.move(table, id)) : mover.move(table, id);
      this.bodies.set(linked, freezeBody(this.body, translate));
    }
    mover.finish();
  }

  /** A comdat is kept whole or not at all. */
  private joinComdat(input: LinkInput, name: StringId, linked: SymbolId): void {
    const { symbols } = this.target;
    const key = nameKey(input.module, name);
    const comdat = symbols.comdatNamed(this.mover(input).move(Table.String, name));
    symbols.comdat[linked] = comdat;
    symbols.comdats.note[comdat] = known(this.resolutions.comdats.get(key)).selection;
    for (const member of this.comdatMembers.get(key) ?? []) this.need(member);
    this.comdatMembers.delete(key);
  }

  private append({ prevailing, candidates }: Resolution, linked: SymbolId): void {
    const { types, constants, symbols } = this.target;
    const element = types.element(symbols.valueType[linked]);
    const traits = ({ input, symbol }: Candidate) => {
      const from = input.module.symbols;
      const { move } = this.mover(input);
      const section = move(Table.String, from.property(symbol, SymbolProperty.Section));
      return `${from.flags[symbol]} ${section} ${types.element(move(Table.Type, from.valueType[symbol]))}`;
    };
    const members: ConstantId[] = [];
    for (const candidate of candidates) {
      const { input, symbol } = candidate;
      const from = input.module;
      if (from.symbols.linkage[symbol] !== Linkage.Appending) continue;
      const name = from.symbols.displayName(symbol);
      if (traits(candidate) !== traits(prevailing))
        throw conflict(`${name} has different element types or properties`, prevailing.input, input);
      const isKeyed = name === '@llvm.global_ctors' || name === '@llvm.global_dtors';
      for (let index = 0; index < from.types.elementCount(from.symbols.valueType[symbol]); index++) {
        const member = from.constants.member(from.symbols.initializer[symbol], index);
        if (!isKeyed || !this.hasLostKey(input, member)) members.push(this.mover(input).move(Table.Constant, member));
      }
      this.mover(input).finish();
    }
    symbols.valueType[linked] = types.array(element, members.length);
    symbols.initializer[linked] = constants.aggregate(symbols.valueType[linked], members);
  }

  /** A constructor tied to a variable runs only for the module whose definition prevails. */
  private hasLostKey(input: LinkInput, entry: ConstantId): boolean {
    const { constants, types } = input.module;
    if (types.fieldCount(constants.type(entry)) < 3) return false;
    const key = constants.member(entry, 2);
    if (constants.kind(key) !== ConstantKind.Global) return false;
    const { prevailing } = this.resolution(input, constants.symbol(key));
    return prevailing.input !== input || prevailing.isDiscarded;
  }

  /** An alias names its own module's code or data, even where another module overrides the name that it goes by. */
  private aliasTarget(input: LinkInput, symbol: SymbolId): Resolution {
    const resolution = this.resolution(input, symbol);
    const linkage = input.module.symbols.linkage[symbol];
    if (resolution.prevailing.input === input || (linkage !== Linkage.Weak && linkage !== Linkage.LinkOnce))
      return resolution;
    const own = known(resolution.candidates.find((candidate) => candidate.input === input));
    if (own.isDiscarded) return resolution;
    const copy = this.displaced.get(own) ?? { prevailing: own, candidates: [own], isDisplaced: true };
    this.displaced.set(own, copy);
    return copy;
  }

  private resolution(input: LinkInput, symbol: SymbolId): Resolution {
    return known(this.resolutions.symbols.get(input))[symbol];
  }

  private mover(input: LinkInput): RecordMover {
    return known(this.movers.get(input));
  }
}

function known<T>(entry: T | undefined): T {
  if (entry === undefined) throw new Error('the linker met something that it has not resolved');
  return entry;
}

/** The narrowest visibility wins, and a promise holds only if every module makes it. */
function mergedFlags({ prevailing, candidates }: Resolution): number {
  const own = prevailing.input.module.symbols;
  let flags = own.flags[prevailing.symbol];
  for (const { input, symbol } of candidates) {
    const other = input.module.symbols.flags[symbol];
    flags |= other & VISIBILITY;
    if ((flags & UNNAMED) !== (other & UNNAMED)) {
      flags = (flags & ~UNNAMED) | (flags & UNNAMED && other & UNNAMED ? SymbolFlag.LocalUnnamedAddress : 0);
    }
    if (!(flags & SymbolFlag.Defined) && !(other & SymbolFlag.Constant)) flags &= ~SymbolFlag.Constant;
    if (own.linkage[prevailing.symbol] === Linkage.Common && input.module.symbols.linkage[symbol] === Linkage.Common) {
      flags = (flags & ~SymbolFlag.Alignment) | Math.max(flags & SymbolFlag.Alignment, other & SymbolFlag.Alignment);
    }
  }
  if (flags & SymbolFlag.Hidden) flags &= ~SymbolFlag.Protected;
  return flags & VISIBILITY && own.linkage[prevailing.symbol] !== Linkage.ExternWeak
    ? flags | SymbolFlag.DsoLocal
    : flags;
}

/** Constants of two modules are the same if they get one id in a third. */
function initializerComparer(): (first: Candidate, second: Candidate) => boolean {
  const scratch = new Module();
  const structs = new StructMerger(scratch);
  const intern = ({ input: { module }, symbol }: Candidate) => {
    const mover: RecordMover = new RecordMover(module, scratch, structs, (mentioned) =>
      scratch.symbols.mention(
        module.symbols.isLocal(mentioned) ? NO_STRING : mover.move(Table.String, module.symbols.name[mentioned]),
      ),
    );
    return mover.move(Table.Constant, module.symbols.initializer[symbol]);
  };
  return (first, second) => intern(first) === intern(second);
}
