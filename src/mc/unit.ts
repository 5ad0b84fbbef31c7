/** What has been assembled of one text: sections of chunks, and symbols. Only layout gives chunks their offsets. */
import { InputError } from '../ir/errors.js';
import type { AssembledSection, SymbolTraits } from '../object/assembled.js';
import type { Line } from './lexer.js';
import type { AssemblerSymbol, Encoding, Expression, Fixup } from './syntax.js';

/** The end of a chunk, whose size depends on the layout. */
export type Tail = { readonly line: Line } & (
  | { readonly kind: 'branch'; encoding: Encoding; readonly relaxed: Encoding }
  | { readonly kind: 'widenable'; readonly sizes: readonly number[]; readonly encode: (size: number) => Encoding }
  | { readonly kind: 'align'; readonly alignment: number; readonly fill: number | undefined; readonly limit: number }
  | { readonly kind: 'fill'; readonly count: Expression; readonly pattern: readonly number[] }
  | { readonly kind: 'leb128'; readonly value: Expression; readonly isSigned: boolean }
);

export class Chunk {
  readonly bytes: number[] = [];
  readonly fixups: { fixup: Fixup; start: number; line: Line }[] = [];
  tail: Tail | undefined;
  offset = 0;
  tailSize = 0;

  constructor(readonly section: Section) {}
}

export class Section {
  readonly chunks = [new Chunk(this)];
  alignmentLog2 = 0;
  size = 0;
  /** The places where instructions give way to data, and data to instructions, in turn. */
  readonly dataBounds: Label[] = [];

  constructor(
    readonly header: AssembledSection,
    /** The code that it describes, and lives and dies with. */ readonly companion?: Section,
  ) {}

  get last(): Chunk {
    return this.chunks[this.chunks.length - 1];
  }

  append({ bytes, fixups }: Encoding, line: Line): void {
    const chunk = this.last;
    for (const fixup of fixups) chunk.fixups.push({ fixup, start: chunk.bytes.length, line });
    for (let index = 0; index < bytes.length; index++) chunk.bytes.push(bytes[index]);
  }

  /** Says what is appended next. */
  switchTo(kind: 'data' | 'instructions'): void {
    if ((this.dataBounds.length % 2 === 1) === (kind === 'data')) return;
    this.dataBounds.push(
      Object.assign(new Label('.', true), { chunk: this.last, offsetInChunk: this.last.bytes.length }),
    );
  }

  start(): Label {
    return Object.assign(new Label('.', true), { chunk: this.chunks[0] });
  }

  /** Without a `fill`, code is padded with instructions. A gap of more than `limit` bytes is not made. */
  align(log2: number, line: Line, fill?: number, limit = Infinity): void {
    this.alignmentLog2 = Math.max(this.alignmentLog2, log2);
    this.endChunk({ kind: 'align', alignment: 2 ** log2, fill, limit, line });
  }

  endChunk(tail: Tail): void {
    this.last.tail = tail;
    this.chunks.push(new Chunk(this));
  }
}

/** A label has a chunk, an assigned symbol has a value, and one with neither is defined elsewhere. */
export class Label implements AssemblerSymbol {
  chunk: Chunk | undefined;
  offsetInChunk = 0;
  value: Expression | undefined;
  size: Expression | undefined;
  commonAlignment = 0;
  readonly traits: SymbolTraits = {};
  /** Where it was defined or last described. */
  line: Line | undefined;

  /** An anonymous label, such as `1` or `.`, has no symbol in the object. */
  constructor(
    readonly name: string,
    public isAnonymous = false,
  ) {}

  get isDefined(): boolean {
    return this.chunk !== undefined || this.value !== undefined || this.commonAlignment > 0;
  }

  get offset(): number {
    return (this.chunk?.offset ?? 0) + this.offsetInChunk;
  }
}

/** A `.cfi` rule, as DWARF encodes it, and the place from which it holds. */
export interface FrameRule {
  readonly place: Label;
  readonly bytes: readonly number[];
}

export interface Frame {
  readonly start: Label;
  readonly rules: FrameRule[];
  end?: Label;
  personality?: string;
  exceptionTable?: Label;
}

export class Unit {
  readonly labels = new Map<string, Label>();
  readonly sections = new Map<string, Section>();
  readonly frames: Frame[] = [];
  /** From `.symver`. */
  readonly versions: { name: string; base: Label }[] = [];
  /** The section in which the text starts. */
  readonly first: Section;
  section: Section;
  /** A unit whose constants this one may use. */
  outer: Unit | undefined;
  /** For the next label that has a name. */
  nextTraits: SymbolTraits | undefined;
  /** For each number, the labels that `Nb` and `Nf` mean. */
  private readonly backward = new Map<string, Label>();
  private readonly forward = new Map<string, Label>();

  constructor(first: AssembledSection) {
    this.section = this.first = this.sectionFor(first);
  }

  sectionFor(header: AssembledSection): Section {
    const key = `${header.name}\0${header.group}`;
    let section = this.sections.get(key);
    if (section === undefined) this.sections.set(key, (section = new Section(header)));
    return section;
  }

  /** The section of that name that describes a section of code. */
  companionOf(code: Section, header: AssembledSection): Section {
    const key = `${header.name}\0${code.header.group}\0${code.header.name}`;
    let section = this.sections.get(key);
    if (section === undefined) this.sections.set(key, (section = new Section(header, code)));
    return section;
  }

  named(name: string): Label {
    let label = this.labels.get(name);
    if (label === undefined) this.labels.set(name, (label = new Label(name)));
    return label;
  }

  /** What a name in an expression means. */
  reference(name: string): Label {
    if (name === '.') return this.here();
    const inherited = this.labels.get(name)?.isDefined ? undefined : this.outer?.labels.get(name);
    if (inherited?.value?.kind === 'number') return inherited;
    if (!/^\d+[bf]$/.test(name)) return this.named(name);
    const number = name.slice(0, -1);
    if (name.endsWith('f') && !this.forward.has(number)) this.forward.set(number, new Label(name, true));
    return (name.endsWith('f') ? this.forward : this.backward).get(number) ?? new Label(name, true);
  }

  here(section = this.section): Label {
    return this.place(new Label('.', true), section);
  }

  defineNamed(name: string, line: Line): void {
    Object.assign(this.place(this.fresh(name, line)).traits, this.nextTraits);
    this.nextTraits = undefined;
  }

  defineNumbered(number: string): void {
    this.backward.set(number, this.place(this.reference(`${number}f`)));
    this.forward.delete(number);
  }

  /** The label, which must have no definition yet. */
  fresh(name: string, line: Line): Label {
    const label = this.named(name);
    if (label.isDefined) throw new InputError(`the symbol '${name}' is already defined`);
    label.line = line;
    return label;
  }

  place(label: Label, section = this.section): Label {
    label.chunk = section.last;
    label.offsetInChunk = section.last.bytes.length;
    return label;
  }

  /** Earlier uses of a symbol that is assigned again keep its earlier value. */
  assign(name: string, value: Expression, line: Line): void {
    const old = this.named(name);
    if (old.value !== undefined) {
      old.isAnonymous = true;
      this.labels.delete(name);
      Object.assign(this.named(name).traits, old.traits);
    }
    this.fresh(name, line).value = value;
  }
}
