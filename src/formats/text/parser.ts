import { IntList } from '../../arena/int-list.js';
import { NumberTable } from '../../arena/number-table.js';
import type { StringId, SymbolId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import { Lexer } from './lexer.js';
import { Token } from './tokens.js';

/** Types, constants and metadata are parsed by recursion. */
const MAX_NESTING = 1000;
const MAX_ALIGNMENT = 2 ** 32;
const MAX_ADDRESS_SPACE = 0xffffff;

/** The kinds of thing that the text may mention before it defines them, besides symbols and locals. */
export const enum Forward {
  Type,
  Metadata,
  Comdat,
}

/** For each function, the keys of the blocks that a `blockaddress` names, and where it does so. */
export type AddressedBlocks = Map<SymbolId, Map<StringId, number>>;

/** What all the parsing functions share: the tokens, the module being filled, and the names that only the text has. */
export class Parser extends Lexer {
  /** Holds the members of lists being parsed. Whoever pushes restores the length. */
  readonly stack = new IntList(256);
  /** Once set, everything outside bodies is defined, and an unknown name is an error rather than a forward reference. */
  isInBody = false;
  /** (`Forward`, id, offset) for each first mention that came before the definition. */
  readonly forwards = new IntList();

  /** Keyed by twice the string of the name, plus one if that is a number. */
  readonly namedTypes: NumberTable;
  readonly numberedSymbols: NumberTable;
  readonly numberedMetadata: NumberTable;
  /** Holds the attribute set plus one. */
  readonly attributeGroups: NumberTable;
  /** Those that were parsed since this was last replaced. */
  addressedBlocks: AddressedBlocks = new Map();
  /** The set that holds just one attribute without a payload, once it has been needed. */
  readonly singletonSets = new Int32Array(Attribute.Count);
  /** The name of the attachment that gives a location. */
  readonly debugName: StringId;
  depth = 0;

  constructor(
    bytes: Uint8Array,
    readonly module: Module,
    readonly keepNames: boolean,
  ) {
    super(bytes);
    this.namedTypes = new NumberTable(bytes.length);
    this.numberedSymbols = new NumberTable(bytes.length);
    this.numberedMetadata = new NumberTable(bytes.length);
    this.attributeGroups = new NumberTable(bytes.length);
    this.debugName = module.strings.internText('dbg');
  }

  /** The tables that a parser on another thread needs for bodies. */
  tables(): NumberTable[] {
    return [this.namedTypes, this.numberedSymbols, this.numberedMetadata, this.attributeGroups];
  }

  /** The text of the current name, label or string. */
  internText(): StringId {
    return this.module.strings.intern(this.textBytes, this.textStart, this.textEnd, this.hash);
  }

  parseString(): StringId {
    if (this.token !== Token.String) throw this.expected('a string');
    const string = this.internText();
    this.next();
    return string;
  }

  /** The number after `align`. Returns its logarithm. */
  parseAlignment(): number {
    const start = this.start;
    const alignment = this.parseUnsigned(MAX_ALIGNMENT);
    if (alignment === MAX_ALIGNMENT) return 32;
    if (alignment === 0 || (alignment & (alignment - 1)) !== 0) {
      throw this.error('an alignment must be a power of two', start);
    }
    return 31 - Math.clz32(alignment);
  }

  /** `addrspace(N)`, or else `fallback`. */
  parseAddressSpace(fallback: number): number {
    if (!this.accept(Token.AddressSpace)) return fallback;
    this.expect(Token.OpenParenthesis);
    const space = this.at(Token.String) ? this.parseSymbolicAddressSpace() : this.parseUnsigned(MAX_ADDRESS_SPACE);
    this.expect(Token.CloseParenthesis);
    return space;
  }

  /** In a list that ends with `close`, steps to the next member. False once it has read `close` instead. */
  continuesList(close: Token, isFirst: boolean): boolean {
    if (this.accept(close)) return false;
    if (!isFirst && !this.accept(Token.Comma)) throw this.expected(`',' or '${String.fromCharCode(close)}'`);
    return true;
  }

  noteForward(kind: Forward, id: number, offset = this.start): void {
    this.forwards.push(kind);
    this.forwards.push(id);
    this.forwards.push(offset);
  }

  /** Call before parsing something that may contain its like, and `leave` afterwards. */
  enter(levels = 1): void {
    this.depth += levels;
    if (this.depth > MAX_NESTING) throw this.error(`this is nested more than ${MAX_NESTING} levels deep`);
  }

  leave(levels = 1): void {
    this.depth -= levels;
  }

  private parseSymbolicAddressSpace(): number {
    const layout = this.module.layout;
    const index = ['A', 'G', 'P'].indexOf(this.text());
    if (index < 0) throw this.expected('an address space: a number, "A", "G" or "P"');
    this.next();
    return [layout.allocaAddressSpace, layout.globalsAddressSpace, layout.programAddressSpace][index];
  }
}
