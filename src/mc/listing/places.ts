import { Binding, SymbolType } from '../../object/elf/constants.js';
import type { ElfFile, ElfRelocation, ElfSection, ElfSymbol } from '../../object/elf/reader.js';
import { isSpellable, plus, spellName } from './text.js';

/** What stands at one offset of a section, before its content. */
export class Mark {
  /** Directives that close what came before. */
  readonly endings: string[] = [];
  readonly symbols: ElfSymbol[] = [];
  /** The name by which the listing refers to this place. */
  label: string | undefined;
  /** Whether `label` is one of `symbols`. */
  isLabelSymbol = false;
  readonly directives: string[] = [];
}

/** The lines that stand for `size` bytes. */
export interface Item {
  readonly offset: number;
  readonly size: number;
  readonly text: string;
}

/** Names the symbols of an object, and the places in it that something refers to. */
export class Places {
  private readonly marks = new Map<ElfSection, Map<number, Mark>>();
  private readonly names = new Map<ElfSymbol, string>();
  private readonly taken = new Set<string>();
  private labelCount = 0;

  /** With `hasFunctionBit`, a function's symbol is not quite the address of its code. */
  constructor(
    file: ElfFile,
    private readonly hasFunctionBit: boolean,
    readonly typePrefix: string,
  ) {
    const symbols = file.symbols.slice(1).filter(({ type }) => type !== SymbolType.Section && type !== SymbolType.File);
    // Only a local symbol can be renamed, so the others choose first.
    for (const { name, binding } of symbols) if (binding !== Binding.Local) this.taken.add(name);
    for (const symbol of symbols) {
      const isRenamed = symbol.binding === Binding.Local && (this.taken.has(symbol.name) || !isSpellable(symbol.name));
      if (isRenamed) continue;
      this.taken.add(symbol.name);
      this.names.set(symbol, spellName(symbol.name));
    }
    for (const symbol of symbols) {
      if (!this.names.has(symbol)) this.names.set(symbol, this.newLabel());
      if (symbol.section !== undefined) this.at(symbol.section, Number(symbol.value)).symbols.push(symbol);
    }
  }

  name(symbol: ElfSymbol): string {
    return this.names.get(symbol) ?? this.label(symbol.section as ElfSection, 0);
  }

  at(section: ElfSection, offset: number): Mark {
    let marks = this.marks.get(section);
    if (marks === undefined) this.marks.set(section, (marks = new Map()));
    let mark = marks.get(offset);
    if (mark === undefined) marks.set(offset, (mark = new Mark()));
    return mark;
  }

  has(section: ElfSection, offset: number): boolean {
    return this.marks.get(section)?.has(offset) ?? false;
  }

  /** Those that are marked so far, in order. */
  offsets(section: ElfSection): number[] {
    return [...(this.marks.get(section)?.keys() ?? [])].sort((first, second) => first - second);
  }

  /** An expression for the place itself, which no other definition of a symbol there can replace. */
  label(section: ElfSection, offset: number, isForBranch = false): string {
    const inside = Math.max(0, Math.min(offset, section.size));
    const mark = this.at(section, inside);
    if (this.hasFunctionBit && isForBranch && offset === inside) {
      const callee = mark.symbols.find(
        ({ type, binding }) => type === SymbolType.Function && binding === Binding.Local,
      );
      if (callee !== undefined) return this.name(callee);
    }
    if (mark.label === undefined) {
      const symbols = mark.symbols.filter(({ type }) => type <= SymbolType.Function);
      const local = symbols.find(
        ({ binding, type }) => binding === Binding.Local && !(this.hasFunctionBit && type === SymbolType.Function),
      );
      mark.isLabelSymbol = local !== undefined;
      mark.label = local ? this.name(local) : this.newLabel(symbols[0] && `.L${symbols[0].name}$local`);
    }
    return plus(mark.label, offset - inside);
  }

  /** The relocation's symbol, with the suffix, plus its addend and `bias`. */
  target({ symbol, addend }: ElfRelocation, suffix: string, bias: number): string {
    const total = addend + BigInt(bias);
    if (symbol === undefined) return `${total}`;
    const isPlace = symbol.type === SymbolType.Section && suffix === '' && Number.isSafeInteger(Number(total));
    return isPlace ? this.label(symbol.section as ElfSection, Number(total)) : plus(this.name(symbol) + suffix, total);
  }

  private newLabel(preferred?: string): string {
    let name = preferred;
    while (name === undefined || this.taken.has(name) || !isSpellable(name)) name = `.L${++this.labelCount}`;
    this.taken.add(name);
    return spellName(name);
  }
}
