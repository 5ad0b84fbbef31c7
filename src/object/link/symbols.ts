/**
 * Resolves global symbols. A member of an archive is only *offered*: it is loaded once a symbol of its is needed,
 * whether the need arose before or after the archive, so the order of libraries matters only between two offers.
 */
import { Binding, SectionFlag, SectionType, SymbolType, Visibility } from '../elf/constants.js';
import type { ElfSymbol } from '../elf/reader.js';
import type { Problem } from './errors.js';
import { InputSection, LinkSymbol, type InputFile } from './model.js';
import type { LinkOptions } from './request.js';

export const COMMON_INDEX = 0xfff2;

export class SymbolResolver {
  readonly globals = new Map<string, LinkSymbol>();
  readonly duplicates: Problem[] = [];
  private readonly offers = new Map<string, () => void>();
  private readonly wanted: LinkSymbol[] = [];
  private readonly redirections = new Map<string, string>();

  constructor(private readonly options: LinkOptions) {
    for (const name of options.wrappedNames) this.redirections.set(name, `__wrap_${name}`).set(`__real_${name}`, name);
  }

  named(name: string): LinkSymbol {
    let symbol = this.globals.get(name);
    if (symbol === undefined) this.globals.set(name, (symbol = new LinkSymbol(name, Binding.Global)));
    return symbol;
  }

  /** For an object's undefined symbol, which `--wrap` may redirect. */
  referFromObject({ name, binding }: ElfSymbol): LinkSymbol {
    return this.refer(this.redirections.get(name) ?? name, binding === Binding.Weak);
  }

  refer(name: string, isWeak = false): LinkSymbol {
    const symbol = this.named(name);
    symbol.isReferenced = true;
    if (!isWeak && !symbol.isNeeded) {
      symbol.isNeeded = true;
      this.wanted.push(symbol);
    }
    return symbol;
  }

  /** `load` must do nothing when it is called again. */
  offer(name: string, load: () => void): void {
    if (this.offers.has(name)) return;
    this.offers.set(name, load);
    const symbol = this.globals.get(name);
    if (symbol?.isNeeded) this.wanted.push(symbol);
  }

  loadWanted(): void {
    // Loading adds to the list.
    for (const symbol of this.wanted) if (!symbol.isDefined) this.offers.get(symbol.name)?.();
    this.wanted.length = 0;
  }

  define(source: ElfSymbol, file: InputFile, section: InputSection | undefined): LinkSymbol {
    const symbol = this.named(source.name);
    const { type, value, size, visibility } = source;
    const isCommon = source.shortIndex === COMMON_INDEX;
    const binding = source.binding === Binding.Weak ? Binding.Weak : Binding.Global;
    if (visibility !== Visibility.Default) symbol.visibility = visibility;
    const [old, strength] = [symbol.file ? strengthOf(symbol) : Strength.None, strengthOf({ binding, isCommon })];
    if (strength > old) Object.assign(symbol, { binding, type, file, section, value, size, isCommon });
    else if (strength === old && isCommon) {
      // The value of a common symbol is its alignment.
      if (value > symbol.value) symbol.value = value;
      if (size > symbol.size) Object.assign(symbol, { size, file });
    } else if (strength === old && strength === Strength.Strong && !this.options.allowsDuplicates) {
      if (!section && !symbol.section && value === symbol.value) return symbol;
      const places = [symbol.section?.describe() ?? symbol.file?.name, section?.describe() ?? file.name];
      const lines = places.map((place) => `\n  defined in ${place}`);
      this.duplicates.push({ message: `duplicate symbol '${symbol.name}'${lines.join('')}` });
    }
    return symbol;
  }

  /** Gives each common symbol a section of its own. */
  allocateCommons(): void {
    for (const symbol of this.globals.values()) {
      const { file, isCommon } = symbol;
      if (!isCommon || file === undefined) continue;
      const flags = SectionFlag.Allocate | SectionFlag.Write;
      const section = new InputSection(
        file,
        'COMMON',
        SectionType.NoBits,
        flags,
        Number(symbol.value),
        new Uint8Array(),
      );
      section.size = Number(symbol.size);
      file.sections.push(section);
      Object.assign(symbol, { section, value: 0n, type: SymbolType.Object });
    }
  }
}

const enum Strength {
  None,
  Weak,
  Common,
  Strong,
}

function strengthOf({ binding, isCommon }: { binding: Binding; isCommon: boolean }): Strength {
  return isCommon ? Strength.Common : binding === Binding.Weak ? Strength.Weak : Strength.Strong;
}
