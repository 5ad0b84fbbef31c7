/** The function bodies of a bitcode file, undecoded until they are loaded. */
import { sharedCopy } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import type { Body } from '../../ir/body.js';
import { InputError } from '../../ir/errors.js';
import { NO_BLOCK, type SymbolId } from '../../ir/ids.js';
import type { BodySource, Module } from '../../ir/module.js';
import { isTerminatorOp } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { upgradeBody } from '../upgrade/upgrade.js';
import { Bitstream, BlockId, Entry, corrupt, unknown, type BlockInfo } from './bitstream.js';
import { readBundle } from './calls.js';
import { readConstants } from './constants.js';
import { BitcodeContext, type BitcodeTables } from './context.js';
import { FunctionCode as Code } from './function-codes.js';
import { readInstruction } from './instructions.js';
import { Operands } from './operands.js';

/** What another thread needs to decode the same bodies. */
export interface SharedBitcode {
  bytes: Uint8Array;
  info: BlockInfo;
  keepNames: boolean;
  tables: BitcodeTables;
  values: Int32Array;
}

const BITS_PER_INSTRUCTION = 48;
/** Each block holds at least a terminator. */
const LEAST_BITS_PER_BLOCK = 2;
const VALUE_NAME = 1;
const BLOCK_NAME = 2;

export class BitcodeBodies implements BodySource {
  private readonly moduleValueCount: number;
  /** Those of the body being read, in order. Attachments refer to them by position. */
  private readonly instructions = new IntList();
  private readonly addressedBlocks: BitcodeTables['addressedBlocks'] = new Map();
  private operands: Operands | undefined = undefined;

  constructor(private readonly context: BitcodeContext) {
    this.moduleValueCount = context.values.length;
  }

  load(symbol: SymbolId, body: Body): void {
    const context = this.context;
    const position = context.tables.bodyPositions[symbol];
    if (position === undefined) throw new Error('this symbol has no body in the bitcode');
    const operands = (this.operands ??= new Operands(context, body));
    body.reset(context.module, symbol);
    operands.reset(body);
    context.values.length = this.moduleValueCount;
    this.instructions.clear();
    if (this.addressedBlocks.size !== 0) this.addressedBlocks.clear();
    for (let index = 0; index < body.argumentCount; index++) operands.define(body.argument(index));
    try {
      context.stream.seekBlock(position);
      context.stream.enter();
      this.readRecords(operands);
      this.markBlocks(operands, context.tables.addressedBlocks.get(symbol));
      this.markBlocks(operands, this.addressedBlocks.get(symbol));
      upgradeBody(body);
    } catch (error) {
      throw error instanceof InputError ? error.inSymbol(symbol) : error;
    }
  }

  weight(symbol: SymbolId): number {
    return 1 + (((this.context.tables.bodyLengths[symbol] ?? 0) / BITS_PER_INSTRUCTION) | 0);
  }

  share(): SharedBitcode {
    const { stream, keepNames, tables, values } = this.context;
    const { bytes, info } = stream;
    return {
      bytes: bytes.buffer instanceof SharedArrayBuffer ? bytes : sharedCopy(bytes, bytes.length, bytes.length),
      info,
      keepNames,
      tables,
      values: values.items.slice(0, this.moduleValueCount),
    };
  }

  private readRecords(operands: Operands): void {
    const { stream, body, metadata } = operands;
    if (stream.next() !== Code.DeclareBlocks) throw corrupt('a body does not say how many blocks it has');
    this.createBlocks(body, stream.take());
    let block = body.entryBlock;
    for (let code = stream.next(); code !== Entry.End; code = stream.next()) {
      if (code === Entry.Block) this.readInnerBlock(operands);
      else if (metadata.accept(body, code, this.instructions)) continue;
      else if (code === Code.Bundle) readBundle(operands);
      else if (code === Code.BlockAddressUsers) this.markEveryBlock(operands);
      else {
        const instruction = readInstruction(operands, code);
        if (block === NO_BLOCK) throw corrupt('an instruction follows the last block');
        if (operands.bundles.length !== 0) throw corrupt('an operand bundle belongs to no call');
        body.append(block, instruction);
        this.instructions.push(instruction);
        metadata.placeRecords(body, instruction);
        if (body.type[instruction] !== Type.Void) operands.define(instruction);
        if (isTerminatorOp(body.op[instruction])) block = body.nextBlock[block];
      }
    }
    if (block !== NO_BLOCK) throw corrupt('a block has no terminator');
    if (operands.placeholders.size !== 0) throw corrupt('a value is used but never defined');
    metadata.finish(body);
  }

  private createBlocks(body: Body, count: number): void {
    if (count < 1 || count * LEAST_BITS_PER_BLOCK > this.context.tables.bodyLengths[body.symbol]) {
      throw corrupt(`a body cannot have ${count} blocks`);
    }
    for (; count > 0; count--) body.appendBlock(body.createBlock());
  }

  private readInnerBlock(operands: Operands): void {
    const context = this.context;
    const stream = context.stream;
    switch (stream.blockId) {
      case BlockId.Constants:
        stream.enter();
        return readConstants(context, this.addressedBlocks);
      case BlockId.ValueNames:
        return context.keepNames ? this.readNames(operands) : stream.skip();
      case BlockId.MetadataAttachments:
        stream.enter();
        return operands.metadata.readAttachments(operands.body, this.instructions);
      default:
        return stream.skip();
    }
  }

  private readNames(operands: Operands): void {
    const { stream, context, body } = operands;
    stream.enter();
    for (let code = stream.nextRecord(); code !== Entry.End; code = stream.nextRecord()) {
      const index = stream.take();
      if (code === VALUE_NAME) body.setName(context.value(body, index), context.takeString());
      else if (code === BLOCK_NAME) body.blockName[operands.block(index)] = context.takeString();
      else throw unknown('name record', code);
    }
  }

  /** Other bodies take the addresses of some blocks, and the file does not say of which. */
  private markEveryBlock(operands: Operands): void {
    this.markBlocks(
      operands,
      Array.from({ length: operands.body.blockCount - 2 }, (_, index) => index + 1),
    );
  }

  private markBlocks(operands: Operands, indices: Iterable<number> | undefined): void {
    if (indices === undefined) return;
    const body = operands.body;
    for (const index of indices) body.addressKey[operands.block(index)] = body.module.strings.internText(`${index}`);
  }
}

/** Opens on this thread the bodies that another has shared, and makes them the module's. */
export function attachBitcode(module: Module, shared: SharedBitcode): BitcodeBodies {
  const stream = new Bitstream(shared.bytes, shared.info);
  const context = new BitcodeContext(stream, module, shared.keepNames, shared.tables);
  for (const value of shared.values) context.values.push(value);
  return (module.bodies = new BitcodeBodies(context));
}
