/** Decides, for each name, which module's comdat and which definition prevail. Nothing is moved or changed here. */
import { ConstantKind } from '../ir/constants.js';
import { InputError } from '../ir/errors.js';
import type { StringId, SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { ComdatSelection, Linkage, SymbolFlag, SymbolKind, SymbolProperty } from '../ir/symbols.js';

export interface LinkInput {
  /** For messages. */
  name: string;
  module: Module;
}

export interface Candidate {
  input: LinkInput;
  symbol: SymbolId;
  /** Whether it belongs to a comdat that another module supplies, which makes it a mere declaration. */
  isDiscarded: boolean;
}

/** All the symbols that stand for one symbol of the result. */
export interface Resolution {
  prevailing: Candidate;
  candidates: Candidate[];
  /** Set on the local copy of a definition that has lost its name to another module's. */
  isDisplaced?: boolean;
}

export interface Resolutions {
  /** For each input, by symbol. */
  symbols: Map<LinkInput, Resolution[]>;
  /** By `nameKey`. */
  comdats: Map<string, ComdatChoice>;
}

interface ComdatChoice {
  input: LinkInput;
  name: StringId;
  selection: ComdatSelection;
}

/** Whether two initializers are the same constant. */
export type SameInitializer = (first: Candidate, second: Candidate) => boolean;

const enum Strength {
  WeakReference,
  Reference,
  AvailableExternally,
  LinkOnce,
  Weak,
  Common,
  Strong,
}

/** Names need not be UTF-8, so they are compared by their bytes. */
export function nameKey({ strings }: Module, name: StringId): string {
  let key = '';
  for (const byte of strings.bytes(name)) key += String.fromCharCode(byte);
  return key;
}

export function conflict(problem: string, first: LinkInput, second: LinkInput): InputError {
  return new InputError(`${problem} in ${first.name} and ${second.name}`);
}

export function resolveSymbols(inputs: LinkInput[], isSame: SameInitializer): Resolutions {
  const comdats = chooseComdats(inputs, isSame);
  const byName = new Map<string, Resolution>();
  const result: Resolutions = { symbols: new Map(), comdats };
  for (const input of inputs) {
    const { module } = input;
    const { symbols } = module;
    const own = new Array<Resolution>(symbols.count);
    result.symbols.set(input, own);
    for (const symbol of symbols.order.subarray(0, symbols.declaredCount)) {
      const comdat = symbols.comdat[baseObject(module, symbol)];
      const choice = comdat === 0 ? undefined : comdats.get(nameKey(module, symbols.comdatName(comdat)));
      const isDiscarded =
        choice !== undefined && choice.input !== input && choice.selection !== ComdatSelection.NoDeduplicate;
      const candidate = { input, symbol, isDiscarded };
      const key = symbols.isLocal(symbol) ? '' : nameKey(module, symbols.name[symbol]);
      const resolution: Resolution = (own[symbol] = byName.get(key) ?? { prevailing: candidate, candidates: [] });
      if (key !== '') byName.set(key, resolution);
      if (resolution.candidates.push(candidate) > 1 && displaces(candidate, resolution.prevailing))
        resolution.prevailing = candidate;
    }
  }
  return result;
}

function strength({ input, symbol, isDiscarded }: Candidate): Strength {
  const { symbols } = input.module;
  const linkage = symbols.linkage[symbol];
  if (linkage === Linkage.ExternWeak) return Strength.WeakReference;
  if (isDiscarded || !symbols.has(symbol, SymbolFlag.Defined)) return Strength.Reference;
  if (linkage === Linkage.AvailableExternally) return Strength.AvailableExternally;
  if (linkage === Linkage.LinkOnce || linkage === Linkage.LinkOnceOdr) return Strength.LinkOnce;
  if (linkage === Linkage.Weak || linkage === Linkage.WeakOdr) return Strength.Weak;
  return linkage === Linkage.Common ? Strength.Common : Strength.Strong;
}

function displaces(later: Candidate, earlier: Candidate): boolean {
  const fail = (problem: string) =>
    conflict(`${later.input.module.symbols.displayName(later.symbol)} ${problem}`, earlier.input, later.input);
  const appends = ({ input, symbol }: Candidate) => input.module.symbols.linkage[symbol] === Linkage.Appending;
  const space = ({ input, symbol }: Candidate) => input.module.symbols.property(symbol, SymbolProperty.AddressSpace);
  if (space(later) !== space(earlier)) throw fail('has different address spaces');
  const rank = strength(later);
  if (rank > Strength.Reference && strength(earlier) > Strength.Reference) {
    if (appends(later) !== appends(earlier)) throw fail('is both appending and not');
    if (appends(later)) return false;
  }
  if (rank !== strength(earlier)) return rank > strength(earlier);
  if (rank === Strength.Strong) throw fail('is defined twice,');
  return rank === Strength.Common && size(later) > size(earlier);
}

function size({ input: { module }, symbol }: Candidate): number {
  return module.layout.size(module.symbols.valueType[symbol]);
}

/** What an alias leads to, through other aliases and offsets. The verifier has ruled out cycles. */
export function baseObject({ symbols, constants }: Module, symbol: SymbolId): SymbolId {
  while (symbols.kind[symbol] === SymbolKind.Alias) {
    let target = symbols.initializer[symbol];
    while (constants.kind(target) === ConstantKind.Expression) target = constants.expressionOperand(target, 0);
    if (constants.kind(target) !== ConstantKind.Global) break;
    symbol = constants.symbol(target);
  }
  return symbol;
}

function chooseComdats(inputs: LinkInput[], isSame: SameInitializer): Map<string, ComdatChoice> {
  const choices = new Map<string, ComdatChoice>();
  for (const input of inputs) {
    const { symbols } = input.module;
    for (const comdat of new Set(symbols.comdat.subarray(0, symbols.count))) {
      if (comdat === 0) continue;
      const later = { input, name: symbols.comdatName(comdat), selection: symbols.comdats.note[comdat] };
      const key = nameKey(input.module, later.name);
      const earlier = choices.get(key);
      choices.set(key, earlier === undefined ? later : chooseComdat(earlier, later, isSame));
    }
  }
  return choices;
}

function chooseComdat(earlier: ComdatChoice, later: ComdatChoice, isSame: SameInitializer): ComdatChoice {
  const fail = (problem: string) =>
    conflict(`the comdat $${later.input.module.strings.text(later.name)} ${problem}`, earlier.input, later.input);
  let selection = earlier.selection;
  if (selection !== later.selection) {
    const mixes = [earlier, later].every(
      (one) => one.selection === ComdatSelection.Any || one.selection === ComdatSelection.Largest,
    );
    if (!mixes) throw fail('has different selection kinds');
    selection = ComdatSelection.Largest;
  }
  if (selection === ComdatSelection.Any || selection === ComdatSelection.NoDeduplicate) return earlier;
  const [first, second] = [earlier, later].map(({ input, name }) => {
    const symbol = baseObject(input.module, input.module.symbols.find(name));
    if (input.module.symbols.kind[symbol] !== SymbolKind.Variable) throw fail('needs a variable of its name');
    return { input, symbol, isDiscarded: false };
  });
  if (selection === ComdatSelection.Largest) return { ...(size(second) > size(first) ? later : earlier), selection };
  if (size(first) !== size(second)) throw fail('has different sizes');
  if (selection === ComdatSelection.ExactMatch && !isSame(first, second)) throw fail('has different contents');
  return earlier;
}
