/**
 * What `%name` and `%0` mean in the body being parsed.
 *
 * A *key* stands for a local: its number, or the negated entry of its name. Its *meaning* is a value, a negated block,
 * or 0. A value used before its definition is a placeholder of the type that the use states; the definition checks
 * that type and replaces it. A block is created at its first mention, and joins the function at its label.
 */
import { INITIAL_CAPACITY, withRoom } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { NumberTable } from '../../arena/number-table.js';
import type { Body } from '../../ir/body.js';
import { NO_VALUE, type Block, type StringId, type TypeId, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { parseConstant } from './constant-parser.js';
import { declaresDebugIntrinsics } from './debug-record-parser.js';
import { LocalNames } from './local-names.js';
import { atMetadata, parseMetadata } from './metadata-parser.js';
import type { Parser } from './parser.js';
import { atSymbol, blockAddressKey, parseSymbolReference } from './symbol-references.js';
import { Token } from './tokens.js';
import { parseValueType, typeMismatch } from './type-parser.js';

export class Locals {
  /** The number that the next unnamed value or block gets. */
  nextNumber = 0;
  /** Where the instruction being parsed starts, for errors that know no place of their own. */
  statementStart = 0;
  readonly hasDebugCalls: boolean;
  private readonly numbered = new NumberTable(0);
  readonly names: LocalNames;
  /** The key and offset of each first mention that came before the definition. */
  private readonly forwards = new IntList();
  private undefinedCount = 0;
  private blockKeys: Int32Array = new Int32Array(INITIAL_CAPACITY);

  constructor(
    readonly parser: Parser,
    public body: Body,
  ) {
    this.names = new LocalNames(parser);
    this.hasDebugCalls = declaresDebugIntrinsics(parser.module);
  }

  /** `length` is that of the function's text. */
  reset(body: Body, length: number): void {
    this.body = body;
    this.numbered.clear(length);
    this.names.clear();
    this.forwards.clear();
    this.nextNumber = this.undefinedCount = 0;
  }

  parseTypedValue(): Value {
    return this.parseValue(parseValueType(this.parser));
  }

  parseValue(type: TypeId): Value {
    const parser = this.parser;
    const token = parser.token;
    // After `metadata`, a local name is that of a struct type.
    if ((token !== Token.LocalNumber && token !== Token.LocalName) || type === Type.Metadata)
      return this.parseNonLocal(type);
    const key = token === Token.LocalNumber ? parser.value : -this.names.current();
    let value = this.meaning(key);
    if (value <= 0 || this.body.type[value] !== type) value = this.createPlaceholder(key, type);
    parser.next();
    return value;
  }

  /** `label %name` */
  parseLabel(): Block {
    this.parser.expect(Token.LabelType);
    return this.parseBlock();
  }

  parseBlock(): Block {
    const parser = this.parser;
    if (parser.token !== Token.LocalNumber && parser.token !== Token.LocalName) throw parser.expected('a block');
    const key = parser.token === Token.LocalNumber ? parser.value : -this.names.current();
    const block = this.blockNamed(key, parser.start);
    parser.next();
    return block;
  }

  /** The block that a mention at `offset` means. */
  blockNamed(key: number, offset: number): Block {
    const block = -this.meaning(key) | 0;
    if (block < 0) throw this.parser.error(`${this.quote(key)} is a value, not a block`, offset);
    if (block > 0) return block;
    this.noteForward(key, offset);
    return this.createBlock(key);
  }

  /** Reads the name or label that is being defined, and returns its key. */
  parseDefinedKey(): number {
    const parser = this.parser;
    let key: number;
    if (parser.token === Token.LocalName || parser.token === Token.Label) key = -this.names.current();
    else {
      key = parser.value;
      if (key < this.nextNumber) throw parser.error(`expected the number ${this.nextNumber} or a higher one`);
      this.nextNumber = key + 1;
    }
    parser.next();
    return key;
  }

  defineValue(key: number, value: Value, offset: number): void {
    const earlier = this.meaning(key);
    if (earlier !== 0) this.replacePlaceholder(key, earlier, value, offset);
    this.setMeaning(key, value);
    if (key < 0 && this.parser.keepNames) this.body.setName(value, this.names.intern(-key));
  }

  /** Appends the block to the function. The one before it must be complete. */
  defineBlock(key: number, offset: number): Block {
    const body = this.body;
    let block = -this.meaning(key) | 0;
    if (block === 0) block = this.createBlock(key);
    else if (block > 0 && body.firstInstruction[block] === NO_VALUE) this.undefinedCount--;
    else throw this.conflict(key, offset);
    body.appendBlock(block);
    if (key < 0 && this.parser.keepNames) body.blockName[block] = this.names.intern(-key);
    return block;
  }

  /** What a `blockaddress` would call the block. */
  addressKey(block: Block): StringId {
    const key = this.blockKeys[block];
    return blockAddressKey(this.parser, key < 0 ? this.names.intern(-key) : { number: key });
  }

  checkAllDefined(): void {
    if (this.undefinedCount === 0) return;
    for (let index = 0; index < this.forwards.length; index += 2) {
      const key = this.forwards.at(index);
      if (this.isDefined(key)) continue;
      throw this.parser.error(`${this.quote(key)} is never defined`, this.forwards.at(index + 1));
    }
  }

  meaning(key: number): number {
    return key >= 0 ? this.numbered.get(key) : this.names.meaning(-key);
  }

  private setMeaning(key: number, meaning: number): void {
    if (key >= 0) this.numbered.set(key, meaning);
    else this.names.setMeaning(-key, meaning);
  }

  private isDefined(key: number): boolean {
    const meaning = this.meaning(key);
    return meaning > 0 ? this.body.op[meaning] !== Op.Placeholder : this.body.firstInstruction[-meaning] !== NO_VALUE;
  }

  private parseNonLocal(type: TypeId): Value {
    const { parser, body } = this;
    let value: Value;
    if (parser.token === Token.Integer && type >= Type.I1 && type <= Type.I64) {
      value = body.integer(type, parser.value, parser.high);
    } else if (parser.token === Token.Null && type === Type.Pointer) value = body.constantRow(Op.Null, type, 0, 0);
    else if (type === Type.Pointer && atSymbol(parser)) return body.global(parseSymbolReference(parser, type));
    else return type === Type.Metadata ? this.parseMetadataValue() : body.constant(parseConstant(parser, type));
    parser.next();
    return value;
  }

  /** What follows `metadata` in a list of arguments. */
  private parseMetadataValue(): Value {
    const { parser, body } = this;
    if (atMetadata(parser)) return body.metadata(parseMetadata(parser));
    const start = parser.start;
    const type = parseValueType(parser);
    if (type === Type.Metadata) throw parser.error('metadata cannot wrap metadata', start);
    if (!parser.at(Token.LocalName) && !parser.at(Token.LocalNumber)) {
      return body.metadata(parser.module.metadata.constant(parseConstant(parser, type)));
    }
    const value = this.parseValue(type);
    const wrapper = body.create(Op.LocalMetadata, Type.Metadata, 0, 0, 1, 0);
    body.initOperand(wrapper, 0, value);
    return wrapper;
  }

  /** Or else explains why the local that is already there will not do. */
  private createPlaceholder(key: number, type: TypeId): Value {
    const { parser, body } = this;
    const earlier = this.meaning(key);
    if (earlier < 0 || type === Type.Label)
      throw parser.error(`the block ${this.quote(key)} cannot be used as a value`);
    if (earlier > 0) throw typeMismatch(parser, this.quote(key), body.type[earlier], type, parser.start);
    const placeholder = body.create(Op.Placeholder, type, 0, 0, 0, 0);
    body.sourceOffset[placeholder] = parser.start + 1;
    this.setMeaning(key, placeholder);
    this.noteForward(key, parser.start);
    return placeholder;
  }

  private replacePlaceholder(key: number, placeholder: number, value: Value, offset: number): void {
    const body = this.body;
    if (placeholder < 0 || body.op[placeholder] !== Op.Placeholder) throw this.conflict(key, offset);
    if (body.type[placeholder] !== body.type[value]) {
      const use = body.sourceOffset[placeholder] - 1;
      throw typeMismatch(this.parser, this.quote(key), body.type[value], body.type[placeholder], use);
    }
    body.replaceAllUses(placeholder, value);
    this.undefinedCount--;
  }

  private createBlock(key: number): Block {
    const block = this.body.createBlock();
    this.blockKeys = withRoom(this.blockKeys, block + 1);
    this.blockKeys[block] = key;
    this.setMeaning(key, -block);
    return block;
  }

  private noteForward(key: number, offset: number): void {
    this.forwards.push(key);
    this.forwards.push(offset);
    this.undefinedCount++;
  }

  private conflict(key: number, offset: number): Error {
    const problem = this.isDefined(key) ? 'is defined twice' : 'is used both as a value and as a block';
    return this.parser.error(`${this.quote(key)} ${problem}`, offset);
  }

  private quote(key: number): string {
    return `'%${key < 0 ? this.parser.module.strings.text(this.names.intern(-key)) : key}'`;
  }
}
