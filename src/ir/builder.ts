import type { Body } from './body.js';
import { alignmentFlags } from './flags.js';
import {
  NO_BLOCK,
  NO_METADATA,
  NO_VALUE,
  type Block,
  type MetadataId,
  type SignatureId,
  type SymbolId,
  type TypeId,
  type Value,
} from './ids.js';
import { Op } from './opcodes.js';
import type { FloatPredicate, IntPredicate } from './predicates.js';
import { SymbolProperty } from './symbols.js';
import { Type } from './types.js';

const NONE: readonly number[] = [];

/** Adds instructions to a body at one position. It works out result types, but neither checks nor folds. */
export class Builder {
  /** Given to each new instruction. */
  location: MetadataId = NO_METADATA;
  sourceOffset = 0;
  /** New instructions go before this one or, if it is none, at the end of `block`. */
  private position: Value = NO_VALUE;
  private block: Block = NO_BLOCK;

  constructor(readonly body: Body) {}

  /** New instructions will stand before this one and share its location. */
  before(instruction: Value): this {
    this.position = instruction;
    this.location = this.body.location[instruction];
    this.sourceOffset = this.body.sourceOffset[instruction];
    return this;
  }

  atEnd(block: Block): this {
    this.position = NO_VALUE;
    this.block = block;
    return this;
  }

  get currentBlock(): Block {
    return this.position === NO_VALUE ? this.block : this.body.block[this.position];
  }

  /** Creates and inserts any instruction, whose operands and extras the caller must then fill. */
  start(op: Op, type: TypeId, flags: number, detail: number, operandCount: number, extraCount: number): Value {
    const body = this.body;
    const instruction = body.create(op, type, flags, detail, operandCount, extraCount);
    body.location[instruction] = this.location;
    body.sourceOffset[instruction] = this.sourceOffset;
    if (this.position === NO_VALUE) body.append(this.block, instruction);
    else body.insertBefore(this.position, instruction);
    return instruction;
  }

  /** Any instruction, laid out as its opcode documents. */
  instruction(
    op: Op,
    type: TypeId,
    operands: ArrayLike<Value>,
    extras: ArrayLike<number> = NONE,
    detail = 0,
    flags = 0,
  ): Value {
    const instruction = this.start(op, type, flags, detail, operands.length, extras.length);
    for (let index = 0; index < operands.length; index++) this.body.initOperand(instruction, index, operands[index]);
    for (let index = 0; index < extras.length; index++) this.body.setExtra(instruction, index, extras[index]);
    return instruction;
  }

  unary(op: Op, type: TypeId, value: Value, flags = 0, detail = 0): Value {
    const instruction = this.start(op, type, flags, detail, 1, 0);
    this.body.initOperand(instruction, 0, value);
    return instruction;
  }

  cast(op: Op, value: Value, type: TypeId): Value {
    return this.unary(op, type, value);
  }

  binary(op: Op, left: Value, right: Value, flags = 0): Value {
    return this.pair(op, this.body.type[left], left, right, flags, 0);
  }

  compareIntegers(predicate: IntPredicate, left: Value, right: Value): Value {
    return this.pair(Op.ICmp, this.conditionType(left), left, right, 0, predicate);
  }

  compareFloats(predicate: FloatPredicate, left: Value, right: Value, flags = 0): Value {
    return this.pair(Op.FCmp, this.conditionType(left), left, right, flags, predicate);
  }

  select(condition: Value, ifTrue: Value, ifFalse: Value): Value {
    const instruction = this.start(Op.Select, this.body.type[ifTrue], 0, 0, 3, 0);
    this.body.initOperand(instruction, 0, condition);
    this.body.initOperand(instruction, 1, ifTrue);
    this.body.initOperand(instruction, 2, ifFalse);
    return instruction;
  }

  phi(type: TypeId, values: ArrayLike<Value>, blocks: ArrayLike<Block>): Value {
    return this.instruction(Op.Phi, type, values, blocks);
  }

  alloca(
    type: TypeId,
    alignmentLog2 = this.body.module.layout.preferredAlignmentLog2(type),
    count = this.body.integer(Type.I32, 1),
  ): Value {
    const { types, layout } = this.body.module;
    return this.unary(Op.Alloca, types.pointer(layout.allocaAddressSpace), count, alignmentFlags(alignmentLog2), type);
  }

  /** `flags` may add volatility or an ordering. */
  load(type: TypeId, pointer: Value, alignmentLog2: number, flags = 0): Value {
    return this.unary(Op.Load, type, pointer, flags | alignmentFlags(alignmentLog2));
  }

  store(value: Value, pointer: Value, alignmentLog2: number, flags = 0): Value {
    return this.pair(Op.Store, Type.Void, value, pointer, flags | alignmentFlags(alignmentLog2), 0);
  }

  /** For a scalar base and scalar indices. */
  getElementPointer(sourceType: TypeId, base: Value, indices: readonly Value[], flags = 0): Value {
    return this.instruction(Op.GetElementPtr, this.body.type[base], [base, ...indices], NONE, sourceType, flags);
  }

  /** The pointer that is `bytes`, an integer value, further on. */
  addBytes(pointer: Value, bytes: Value, flags = 0): Value {
    return this.pair(Op.GetElementPtr, this.body.type[pointer], pointer, bytes, flags, Type.I8);
  }

  extractValue(aggregate: Value, index: number): Value {
    const type = this.body.module.types.member(this.body.type[aggregate], index);
    return this.instruction(Op.ExtractValue, type, [aggregate], [index]);
  }

  insertValue(aggregate: Value, member: Value, index: number): Value {
    return this.instruction(Op.InsertValue, this.body.type[aggregate], [aggregate, member], [index]);
  }

  extractElement(vector: Value, index: Value): Value {
    return this.pair(Op.ExtractElement, this.body.module.types.element(this.body.type[vector]), vector, index, 0, 0);
  }

  insertElement(vector: Value, element: Value, index: Value): Value {
    return this.instruction(Op.InsertElement, this.body.type[vector], [vector, element, index]);
  }

  shuffle(first: Value, second: Value, mask: ArrayLike<number>): Value {
    const types = this.body.module.types;
    const type = types.vector(types.element(this.body.type[first]), mask.length);
    return this.instruction(Op.ShuffleVector, type, [first, second], mask);
  }

  call(signature: SignatureId, callee: Value, values: readonly Value[], flags = 0): Value {
    const { types, signatures } = this.body.module;
    const type = types.result(signatures.functionType(signature));
    return this.instruction(Op.Call, type, [callee, ...values], NONE, signature, flags);
  }

  /** Calls a function with the type, attributes and convention of its declaration. */
  callSymbol(symbol: SymbolId, values: readonly Value[]): Value {
    const { symbols, signatures } = this.body.module;
    const convention = symbols.property(symbol, SymbolProperty.CallingConvention);
    const signature = signatures.plain(symbols.valueType[symbol], symbols.attributes[symbol], convention);
    return this.call(signature, this.body.global(symbol), values);
  }

  jump(target: Block): Value {
    const instruction = this.start(Op.Jump, Type.Void, 0, 0, 0, 1);
    this.body.setSuccessor(instruction, 0, target);
    return instruction;
  }

  branch(condition: Value, ifTrue: Block, ifFalse: Block): Value {
    return this.instruction(Op.Branch, Type.Void, [condition], [ifTrue, ifFalse]);
  }

  switch(value: Value, otherwise: Block, cases: readonly Value[], targets: readonly Block[]): Value {
    return this.instruction(Op.Switch, Type.Void, [value, ...cases], [otherwise, ...targets]);
  }

  return(value: Value = NO_VALUE): Value {
    return value === NO_VALUE ? this.start(Op.Return, Type.Void, 0, 0, 0, 0) : this.unary(Op.Return, Type.Void, value);
  }

  unreachable(): Value {
    return this.start(Op.Unreachable, Type.Void, 0, 0, 0, 0);
  }

  /** Any instruction with two operands and no extras. */
  pair(op: Op, type: TypeId, first: Value, second: Value, flags: number, detail: number): Value {
    const instruction = this.start(op, type, flags, detail, 2, 0);
    this.body.initOperand(instruction, 0, first);
    this.body.initOperand(instruction, 1, second);
    return instruction;
  }

  private conditionType(operand: Value): TypeId {
    return this.body.module.types.withShapeOf(this.body.type[operand], Type.I1);
  }
}
