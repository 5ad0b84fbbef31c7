import { INITIAL_CAPACITY, resized } from '../arena/columns.js';
import { TupleMap } from '../arena/tuple-map.js';
import { joinWords } from '../arena/words.js';
import type { Attribute } from './attribute-kinds.js';
import type { BlockProbes } from './block-probes.js';
import { ConstantKind, signExtendWord } from './constants.js';
import { Flag } from './flags.js';
import {
  NO_BLOCK,
  NO_CONSTANT,
  NO_SYMBOL,
  NO_VALUE,
  type Block,
  type ConstantId,
  type MetadataId,
  type SignatureId,
  type SymbolId,
  type TypeId,
  type Value,
} from './ids.js';
import { INTRINSIC_TRAITS, Intrinsic } from './intrinsics.js';
import { Module } from './module.js';
import { OP_TRAITS, Op, Trait } from './opcodes.js';
import { Rows } from './rows.js';
import { Type } from './types.js';

/**
 * The body of one function, being worked on. A thread keeps one and resets it for each function.
 *
 * Arguments are the first rows. Order is kept apart from meaning, in doubly linked lists of blocks and of the
 * instructions in each. A phi has one entry for each edge into its block, as in LLVM.
 */
export class Body extends Rows {
  module: Module;
  symbol: SymbolId = NO_SYMBOL;
  argumentCount = 0;
  /** How often it has been reset, for those who remember something about the function in hand. */
  generation = 0;
  /** Present while the pseudo probes of a module that has some are not instructions. */
  probes: BlockProbes | undefined = undefined;

  /** One more than the highest block. Some may have been removed. */
  blockCount = 1;
  entryBlock: Block = NO_BLOCK;
  lastBlock: Block = NO_BLOCK;
  nextBlock: Int32Array = new Int32Array(INITIAL_CAPACITY);
  previousBlock: Int32Array = new Int32Array(INITIAL_CAPACITY);
  firstInstruction: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** The terminator, once the block is complete. */
  lastInstruction: Int32Array = new Int32Array(INITIAL_CAPACITY);
  blockName: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** The string by which `blockaddress` constants name the block, or none if its address is not taken. */
  addressKey: Int32Array = new Int32Array(INITIAL_CAPACITY);

  private readonly constantRows = new TupleMap();
  /** The debug records at the end of a block whose terminator is gone. They wait for what is appended next. */
  private readonly trailingRecords = new Map<Block, Value>();

  constructor(module = new Module()) {
    super();
    this.module = module;
  }

  /** Empties the body, and gives it the arguments of that function. */
  reset(module: Module, symbol: SymbolId): void {
    if (this.hasRecords) this.trailingRecords.clear();
    this.clearRows();
    this.generation++;
    this.probes = undefined;
    this.constantRows.clear();
    this.module = module;
    this.symbol = symbol;
    this.blockCount = 1;
    this.entryBlock = this.lastBlock = NO_BLOCK;
    const functionType = module.symbols.valueType[symbol];
    this.argumentCount = module.types.parameterCount(functionType);
    for (let index = 0; index < this.argumentCount; index++) {
      this.create(Op.Argument, module.types.parameter(functionType, index), 0, index, 0, 0);
    }
  }

  argument(index: number): Value {
    return index + 1;
  }

  // Constants

  /** Of at most 64 bits. Bits beyond the type's width are ignored. */
  integer(type: TypeId, low: number, high = low >> 31): Value {
    if (type !== Type.I64) {
      const bits = this.module.types.bits(type);
      if (bits <= 32) {
        low = signExtendWord(low, bits);
        high = low >> 31;
      } else high = signExtendWord(high, bits - 32);
    }
    return this.constantRow(Op.Integer, type, low, high);
  }

  /** From the bits of a format of at most 64 bits. */
  float(type: TypeId, low: number, high: number): Value {
    return this.constantRow(Op.Float, type, low, high);
  }

  /** All zeros, of any type. */
  zero(type: TypeId): Value {
    return this.constant(this.module.constants.zero(type));
  }

  undef(type: TypeId): Value {
    return this.constantRow(Op.Undef, type, 0, 0);
  }

  poison(type: TypeId): Value {
    return this.constantRow(Op.Poison, type, 0, 0);
  }

  /** Only legal form has offsets. */
  global(symbol: SymbolId, offset = 0): Value {
    return this.constantRow(Op.Global, this.module.addressType(symbol), symbol, offset);
  }

  metadata(node: MetadataId): Value {
    return this.constantRow(Op.Metadata, Type.Metadata, node, 0);
  }

  /** The row for any constant of the module. */
  constant(constant: ConstantId): Value {
    const constants = this.module.constants;
    const type = constants.type(constant);
    const kind = constants.kind(constant);
    if (kind <= ConstantKind.Float && constants.payloadLength(constant) === 2) {
      const op = kind === ConstantKind.Integer ? Op.Integer : Op.Float;
      return this.constantRow(op, type, constants.payload(constant, 0), constants.payload(constant, 1));
    }
    if (kind === ConstantKind.Null) return this.constantRow(Op.Null, type, 0, 0);
    if (kind === ConstantKind.Undef) return this.undef(type);
    if (kind === ConstantKind.Poison) return this.poison(type);
    if (kind === ConstantKind.Global) return this.global(constants.symbol(constant));
    return this.constantRow(Op.Constant, type, constant, 0);
  }

  /** The inverse of `constant`; none if the value is not a constant. */
  constantOf(value: Value): ConstantId {
    const constants = this.module.constants;
    const type = this.type[value];
    switch (this.op[value]) {
      case Op.Integer:
        return constants.integer(type, this.lowWord(value), this.highWord(value));
      case Op.Float:
        return constants.float(type, this.lowWord(value), this.highWord(value));
      case Op.Null:
        return constants.zero(type);
      case Op.Undef:
        return constants.undef(type);
      case Op.Poison:
        return constants.poison(type);
      case Op.Global:
        return this.globalOffset(value) === 0 ? constants.global(type, this.globalSymbol(value)) : NO_CONSTANT;
      case Op.Constant:
        return this.detail[value];
      default:
        return NO_CONSTANT;
    }
  }

  /** The one row with this opcode and payload, which must be canonical. */
  constantRow(op: Op, type: TypeId, detail: number, flags: number): Value {
    const key = (type << 4) | op;
    let value = this.constantRows.get(key, detail, flags);
    if (value === NO_VALUE) {
      value = this.create(op, type, flags, detail, 0, 0);
      this.constantRows.set(key, detail, flags, value);
    }
    return value;
  }

  /** Of an `Integer` or `Float` row. */
  lowWord(value: Value): number {
    return this.detail[value];
  }

  highWord(value: Value): number {
    return this.flags[value];
  }

  /** Whether the value is an integer constant whose signed value is its `lowWord`. */
  isInt32(value: Value): boolean {
    return this.op[value] === Op.Integer && this.flags[value] === this.detail[value] >> 31;
  }

  /** The signed value of an `Integer` row, exact if it is a safe integer. */
  numberValue(value: Value): number {
    return joinWords(this.detail[value], this.flags[value]);
  }

  globalSymbol(value: Value): SymbolId {
    return this.detail[value];
  }

  globalOffset(value: Value): number {
    return this.flags[value];
  }

  // Instructions

  /** Of a comparison. */
  predicate(comparison: Value): number {
    return this.detail[comparison];
  }

  /** What an `alloca` allocates, or a `getelementptr` indexes. */
  elementType(instruction: Value): TypeId {
    return this.detail[instruction];
  }

  /** Of a load, store or atomic update. */
  pointerOperand(instruction: Value): Value {
    return this.operand(instruction, this.op[instruction] === Op.Store ? 1 : 0);
  }

  storedValue(store: Value): Value {
    return this.operand(store, 0);
  }

  signature(call: Value): SignatureId {
    return this.detail[call];
  }

  callee(call: Value): Value {
    return this.operand(call, 0);
  }

  /** None if the call is indirect. */
  calledSymbol(call: Value): SymbolId {
    const callee = this.callee(call);
    return this.op[callee] === Op.Global && this.globalOffset(callee) === 0 ? this.globalSymbol(callee) : NO_SYMBOL;
  }

  /** What a call or an `Intrinsic` row calls, or `Intrinsic.None`. */
  intrinsic(call: Value): Intrinsic {
    return this.op[call] === Op.Intrinsic ? this.detail[call] : this.module.symbols.intrinsic[this.calledSymbol(call)];
  }

  /** Whether the call, or the declaration of its callee, has a function attribute. */
  callHas(call: Value, attribute: Attribute): boolean {
    const { attributes, signatures, symbols } = this.module;
    return (
      attributes.has(attributes.ofFunction(signatures.attributes(this.signature(call))), attribute) ||
      attributes.has(attributes.ofFunction(symbols.attributes[this.calledSymbol(call)]), attribute)
    );
  }

  callArgumentCount(call: Value): number {
    return this.operandCount[call] - 1 - this.module.signatures.bundleInputCount(this.detail[call]);
  }

  callArgument(call: Value, index: number): Value {
    return this.operand(call, index + 1);
  }

  successorCount(terminator: Value): number {
    return this.extraCount[terminator];
  }

  successor(terminator: Value, index: number): Block {
    return this.pool[this.poolStart[terminator] + this.operandCount[terminator] + index];
  }

  /** Where the successors start in `pool`, for the loops that visit every edge. */
  firstSuccessorSlot(terminator: Value): number {
    return this.poolStart[terminator] + this.operandCount[terminator];
  }

  setSuccessor(terminator: Value, index: number, block: Block): void {
    this.setExtra(terminator, index, block);
  }

  /** The block from which operand `index` of a phi comes. */
  incomingBlock(phi: Value, index: number): Block {
    return this.extra(phi, index);
  }

  setIncomingBlock(phi: Value, index: number, block: Block): void {
    this.setExtra(phi, index, block);
  }

  /** The `Trait`s of an instruction, sharpened by its flags and by the intrinsic it calls. */
  traits(instruction: Value): number {
    const op = this.op[instruction];
    if (op === Op.Call || op === Op.Intrinsic) return INTRINSIC_TRAITS[this.intrinsic(instruction)];
    const isOrdered = op === Op.Load && (this.flags[instruction] & (Flag.Volatile | Flag.Ordering)) !== 0;
    return isOrdered ? OP_TRAITS[op] | Trait.Writes : OP_TRAITS[op];
  }

  /** Whether an instruction must stay even if its result is unused. */
  hasSideEffects(instruction: Value): boolean {
    return (this.traits(instruction) & Trait.Writes) !== 0;
  }

  // Order

  /** Puts an instruction that is in no block at the end of one. */
  append(block: Block, instruction: Value): void {
    const last = this.lastInstruction[block];
    this.block[instruction] = block;
    this.previous[instruction] = last;
    this.next[instruction] = NO_VALUE;
    if (last === NO_VALUE) this.firstInstruction[block] = instruction;
    else this.next[last] = instruction;
    this.lastInstruction[block] = instruction;
    if (this.hasRecords) this.adoptRecords(instruction, NO_VALUE);
  }

  insertBefore(position: Value, instruction: Value): void {
    const block = this.block[position];
    const previous = this.previous[position];
    this.block[instruction] = block;
    this.previous[instruction] = previous;
    this.next[instruction] = position;
    this.previous[position] = instruction;
    if (previous === NO_VALUE) this.firstInstruction[block] = instruction;
    else this.next[previous] = instruction;
    if (this.hasRecords) this.adoptRecords(instruction, position);
  }

  /** Takes an instruction out of its block, to be inserted elsewhere. Its `next` and `previous` stay readable. */
  unlink(instruction: Value): void {
    const block = this.block[instruction];
    const previous = this.previous[instruction];
    const next = this.next[instruction];
    if (previous === NO_VALUE) this.firstInstruction[block] = next;
    else this.next[previous] = next;
    if (next === NO_VALUE) this.lastInstruction[block] = previous;
    else this.previous[next] = previous;
    this.block[instruction] = NO_BLOCK;
    if (this.hasRecords) this.leaveRecordsBehind(instruction, block, next);
  }

  /** Removes an instruction for good. */
  erase(instruction: Value): void {
    this.unlink(instruction);
    this.dropOperands(instruction);
  }

  /** Erases an instruction, and makes its users use `replacement`. */
  replace(instruction: Value, replacement: Value): void {
    this.erase(instruction);
    this.replaceAllUses(instruction, replacement);
  }

  firstNonPhi(block: Block): Value {
    let instruction = this.firstInstruction[block];
    while (this.op[instruction] === Op.Phi) instruction = this.next[instruction];
    return instruction;
  }

  /** An empty block, not yet part of the function. It may replace the columns of blocks. */
  createBlock(): Block {
    const block = this.blockCount++;
    if (block === this.nextBlock.length) this.growBlocks(block * 2);
    this.firstInstruction[block] = this.lastInstruction[block] = NO_VALUE;
    this.nextBlock[block] = this.previousBlock[block] = NO_BLOCK;
    this.blockName[block] = this.addressKey[block] = 0;
    return block;
  }

  appendBlock(block: Block): void {
    this.insertBlockAfter(this.lastBlock, block);
  }

  /** After no block means first. */
  insertBlockAfter(position: Block, block: Block): void {
    const next = position === NO_BLOCK ? this.entryBlock : this.nextBlock[position];
    this.linkBlocks(position, block);
    this.linkBlocks(block, next);
  }

  /** Takes a block out of the function's order, with whatever instructions it holds. */
  unlinkBlock(block: Block): void {
    this.linkBlocks(this.previousBlock[block], this.nextBlock[block]);
  }

  private linkBlocks(first: Block, second: Block): void {
    if (first === NO_BLOCK) this.entryBlock = second;
    else this.nextBlock[first] = second;
    if (second === NO_BLOCK) this.lastBlock = first;
    else this.previousBlock[second] = first;
  }

  /** Detaches the chain of debug records before an instruction. */
  takeRecords(instruction: Value): Value {
    const first = this.firstRecord[instruction];
    this.firstRecord[instruction] = NO_VALUE;
    return first;
  }

  /** Puts a chain of debug records, which may be empty, before those that an instruction has. */
  prependRecords(instruction: Value, first: Value): void {
    if (first === NO_VALUE) return;
    const own = this.firstRecord[instruction];
    this.firstRecord[instruction] = first;
    if (own === NO_VALUE) return;
    let last = first;
    while (this.next[last] !== NO_VALUE) last = this.next[last];
    this.next[last] = own;
  }

  /** Debug records describe a point in the program, so they stay there when their instruction goes. */
  private leaveRecordsBehind(instruction: Value, block: Block, next: Value): void {
    if (next !== NO_VALUE) return this.prependRecords(next, this.takeRecords(instruction));
    if (this.firstRecord[instruction] === NO_VALUE) return;
    const earlier = this.takeRecords(instruction);
    this.firstRecord[instruction] = this.trailingRecords.get(block) ?? NO_VALUE;
    this.prependRecords(instruction, earlier);
    this.trailingRecords.set(block, this.takeRecords(instruction));
  }

  /** What is put before an instruction does part of its work, so the assignments that preceded it must come first. */
  private adoptRecords(instruction: Value, position: Value): void {
    const op = this.op[instruction];
    if (op === Op.Phi || op === Op.Alloca || (OP_TRAITS[op] & Trait.Pad) !== 0) return;
    if (position !== NO_VALUE) this.prependRecords(instruction, this.takeRecords(position));
    else if (this.trailingRecords.size !== 0) {
      this.prependRecords(instruction, this.trailingRecords.get(this.block[instruction]) ?? NO_VALUE);
      this.trailingRecords.delete(this.block[instruction]);
    }
  }

  private growBlocks(capacity: number): void {
    this.nextBlock = resized(this.nextBlock, capacity);
    this.previousBlock = resized(this.previousBlock, capacity);
    this.firstInstruction = resized(this.firstInstruction, capacity);
    this.lastInstruction = resized(this.lastInstruction, capacity);
    this.blockName = resized(this.blockName, capacity);
    this.addressKey = resized(this.addressKey, capacity);
  }
}
