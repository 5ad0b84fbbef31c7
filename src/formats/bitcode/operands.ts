/**
 * The operands of the instruction being read. A record names a value by how far back it was defined, and adds its type
 * if it lies ahead; a placeholder then stands for it until its definition. Block `n` of the file is block `n + 1`.
 */
import { IntList } from '../../arena/int-list.js';
import type { Body } from '../../ir/body.js';
import { UnsupportedError } from '../../ir/errors.js';
import type { Block, TypeId, Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { Bundle } from '../../ir/signatures.js';
import { Type } from '../../ir/types.js';
import { corrupt, type Bitstream } from './bitstream.js';
import type { BitcodeContext } from './context.js';
import { BodyMetadata } from './metadata-body.js';
import { takeValueType } from './types.js';

export class Operands {
  readonly stream: Bitstream;
  readonly metadata: BodyMetadata;
  /** What `create` gives the next instruction. */
  readonly values = new IntList();
  readonly extras = new IntList();
  /** What the next call gets. */
  readonly bundles: Bundle[] = [];
  readonly bundleInputs = new IntList();
  /** By value number. */
  readonly placeholders = new Map<number, Value>();

  constructor(
    readonly context: BitcodeContext,
    public body: Body,
  ) {
    this.stream = context.stream;
    this.metadata = new BodyMetadata(context, context.tables.metadata);
  }

  reset(body: Body): void {
    this.body = body;
    this.metadata.begin(body.symbol);
    this.values.length = this.extras.length = this.bundles.length = this.bundleInputs.length = 0;
    if (this.placeholders.size !== 0) this.placeholders.clear();
  }

  /** Adds an operand whose type the record gives if need be, and returns that type. */
  addTyped(): TypeId {
    const value = this.takeTyped();
    this.values.push(value);
    return this.body.type[value];
  }

  takeTyped(): Value {
    const { context } = this;
    const distance = this.stream.take();
    const index = context.values.length - distance;
    return distance > 0 ? context.value(this.body, index) : this.numbered(index, takeValueType(context));
  }

  /** Adds an operand whose type is known. */
  add(type: TypeId): void {
    this.values.push(this.numbered(this.context.values.length - this.stream.take(), type));
  }

  addBlock(): void {
    this.extras.push(this.block(this.stream.take()));
  }

  block(index: number): Block {
    if (index >>> 0 >= this.body.blockCount - 1) throw corrupt(`there is no block ${index}`);
    return index + 1;
  }

  numbered(index: number, type: TypeId): Value {
    const { context, body } = this;
    if (type === Type.Metadata) return this.metadataArgument(index);
    if (type === Type.Label) throw new UnsupportedError('a block as an operand');
    const value = index < context.values.length ? context.value(body, index) : this.placeholder(index, type);
    if (body.type[value] !== type) throw corrupt('an operand has the wrong type');
    return value;
  }

  /** Gives the value the next number. */
  define(value: Value): void {
    const values = this.context.values;
    if (this.placeholders.size !== 0) this.replacePlaceholder(values.length, value);
    values.push(-value);
  }

  /** An instruction with the operands and extras added since the last. */
  create(op: Op, type: TypeId, flags = 0, detail = 0): Value {
    const { body, values, extras } = this;
    const instruction = body.create(op, type, flags, detail, values.length, extras.length);
    for (let index = 0; index < values.length; index++) body.initOperand(instruction, index, values.items[index]);
    for (let index = 0; index < extras.length; index++) body.setExtra(instruction, index, extras.items[index]);
    values.length = extras.length = 0;
    return instruction;
  }

  private metadataArgument(number: number): Value {
    return this.metadata.argument(this.body, number, (index, type) => {
      if (type === Type.Metadata) throw corrupt('metadata wraps metadata');
      const value = this.numbered(index, type);
      const wrapper = this.body.create(Op.LocalMetadata, Type.Metadata, 0, 0, 1, 0);
      this.body.initOperand(wrapper, 0, value);
      return wrapper;
    });
  }

  private placeholder(index: number, type: TypeId): Value {
    const value = this.placeholders.get(index) ?? this.body.create(Op.Placeholder, type, 0, 0, 0, 0);
    this.placeholders.set(index, value);
    return value;
  }

  private replacePlaceholder(index: number, value: Value): void {
    const placeholder = this.placeholders.get(index);
    if (placeholder === undefined) return;
    if (this.body.type[placeholder] !== this.body.type[value]) throw corrupt('a value is used with the wrong type');
    this.body.replaceAllUses(placeholder, value);
    this.placeholders.delete(index);
  }
}
