/** What the stages of a link work on. Addresses are `bigint`s, since a kernel may lie at the top of 64 bits. */
import { Binding, SectionFlag, SectionType, SymbolType, Visibility } from '../elf/constants.js';
import type { ElfFile } from '../elf/reader.js';
import { hex } from './errors.js';
import type { Assertion, Assignment, Data, Fill, OutputDescription } from './script/syntax.js';

export interface InputFile {
  /** For messages: `main.o` or `libc.a(puts.o)`. */
  name: string;
  /** Of the file, or of the member within its archive. */
  path: string;
  archive?: string;
  sections: InputSection[];
  /** All that it defines, even if another file's definition won. */
  symbols: LinkSymbol[];
}

export interface ObjectFile extends InputFile {
  elf: ElfFile;
}

export interface LinkRelocation {
  offset: number;
  type: number;
  symbol: LinkSymbol;
  /** Undefined if it is in the place to be relocated. */
  addend: bigint | undefined;
  /** Where a branch goes instead, as its symbol is too far. */
  thunk?: LinkSymbol;
}

export class InputSection {
  size: number;
  relocations: LinkRelocation[] = [];
  /** The section that this one describes, and lives and is ordered with. */
  linkedTo?: InputSection;
  /** The reverse of `linkedTo`. */
  readonly dependents: InputSection[] = [];
  /** The members of its group, itself among them. */
  group?: InputSection[];
  isLive = true;
  /** By `KEEP`. */
  isKept = false;
  /** By `/DISCARD/`, or as a second copy of a comdat. */
  isDiscarded = false;
  output?: OutputSection;
  address = 0n;

  constructor(
    readonly file: InputFile,
    readonly name: string,
    readonly type: SectionType,
    readonly flags: number,
    public alignment: number,
    public bytes: Uint8Array,
  ) {
    this.size = bytes.length;
  }

  get end(): bigint {
    return this.address + BigInt(this.size);
  }

  discard(): void {
    if (this.isDiscarded) return;
    this.isDiscarded = true;
    this.isLive = false;
    for (const dependent of this.dependents) dependent.discard();
  }

  describe(offset?: number): string {
    return `${this.file.name}:(${this.name}${offset === undefined ? '' : `+${hex(offset)}`})`;
  }
}

/** The result of an expression in a script. */
export interface Value {
  number: bigint;
  /** A plain number that is assigned to `.` within a section counts from the section's start. An address does not. */
  isAddress?: boolean;
  section?: OutputSection;
  /** Of the symbol that the expression merely names. */
  type?: SymbolType;
}

export class LinkSymbol {
  type = SymbolType.None;
  visibility: number = Visibility.Default;
  /** The file that defines it. */
  file?: InputFile;
  section?: InputSection;
  /** Counts from `section`, if there is one. */
  value = 0n;
  size = 0n;
  isCommon = false;
  isReferenced = false;
  /** Whether a reference to it is not weak. */
  isNeeded = false;
  /** Whether a script defines it, which overrides any file. */
  isScripted = false;
  assigned?: Value;

  constructor(
    readonly name: string,
    public binding = Binding.Local,
  ) {}

  get isDefined(): boolean {
    return this.file !== undefined || this.isScripted;
  }

  /** Whether its section was left out. */
  get isDead(): boolean {
    return !this.isScripted && this.section?.isLive === false;
  }

  get address(): bigint {
    return this.assigned?.number ?? (this.section?.address ?? 0n) + this.value;
  }

  describe(): string {
    return this.name === '' && this.section ? `section '${this.section.name}'` : `'${this.name}'`;
  }
}

/** The sections that one description in a script takes, in their order. */
export interface Run {
  kind: 'run';
  sections: InputSection[];
}

export class OutputSection {
  readonly kind = 'section';
  readonly name: string;
  readonly items: (Assignment | Assertion | Data | Fill | Run)[] = [];
  type = SectionType.NoBits;
  flags = 0;
  alignment = 1n;
  address = 0n;
  loadAddress = 0n;
  size = 0n;
  /** What the script itself puts in the section. */
  literals: { offset: bigint; size: bigint; pattern: Uint8Array }[] = [];
  bytes = new Uint8Array();

  constructor(readonly description: OutputDescription) {
    this.name = description.name;
  }

  get runs(): Run[] {
    return this.items.filter((item) => item.kind === 'run');
  }

  get inputs(): InputSection[] {
    return this.runs.flatMap(({ sections }) => sections);
  }

  get end(): bigint {
    return this.address + this.size;
  }

  /** Zeroed thread-local data has addresses, but they only give offsets within each thread's block. */
  get takesMemory(): boolean {
    return has(this, SectionFlag.Allocate) && !(has(this, SectionFlag.ThreadLocal) && this.type === SectionType.NoBits);
  }

  get isLoaded(): boolean {
    return has(this, SectionFlag.Allocate) && this.type !== SectionType.NoBits;
  }
}

/** Layout takes these in order. */
export type Step = Assignment | Assertion | OutputSection;

export function has({ flags }: { flags: number }, flag: SectionFlag): boolean {
  return (flags & flag) !== 0;
}

/** A local symbol for a place in a section. */
export function symbolAt(section: InputSection, offset: number, name = ''): LinkSymbol {
  return Object.assign(new LinkSymbol(name), { file: section.file, section, value: BigInt(offset) });
}

/** The named symbol that covers an offset in a section, or else the last before it. */
export function symbolAround(section: InputSection, offset: bigint, functionBit: bigint): LinkSymbol | undefined {
  const start = ({ type, value }: LinkSymbol) => (type === SymbolType.Function ? value & ~functionBit : value);
  const before = section.file.symbols
    .filter((symbol) => symbol.section === section && /^[^$]/.test(symbol.name) && start(symbol) <= offset)
    .sort((left, right) => compare(left.value, right.value));
  return before.findLast((symbol) => offset < start(symbol) + symbol.size) ?? before.at(-1);
}

export function roundUp(value: bigint, alignment: bigint): bigint {
  return alignment <= 1n ? value : ((value + alignment - 1n) / alignment) * alignment;
}

export function larger(left: bigint, right: bigint): bigint {
  return left > right ? left : right;
}

export function compare<T extends bigint | number | string>(left: T, right: T): number {
  return left < right ? -1 : left > right ? 1 : 0;
}
