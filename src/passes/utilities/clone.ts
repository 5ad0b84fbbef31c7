import { INITIAL_CAPACITY, withRoom } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import type { Body } from '../../ir/body.js';
import { cloneRecord, insertRecord, setRecordValue } from '../../ir/debug-records.js';
import { salvageRecord } from '../../ir/debug-salvage.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Op, isTerminatorOp } from '../../ir/opcodes.js';
import { ScopeRenewer, declaresScopes } from './scope-renewer.js';

/** A nameless copy in no block, with the same operands, extras, location and metadata. */
export function cloneInstruction(body: Body, instruction: Value): Value {
  const copy = cloneWithoutOperands(body, instruction);
  for (let index = 0; index < body.operandCount[copy]; index++) {
    body.initOperand(copy, index, body.operand(instruction, index));
  }
  return copy;
}

function cloneWithoutOperands(body: Body, row: Value): Value {
  const extraCount = body.extraCount[row];
  const copy = body.create(
    body.op[row],
    body.type[row],
    body.flags[row],
    body.detail[row],
    body.operandCount[row],
    extraCount,
  );
  for (let index = 0; index < extraCount; index++) body.setExtra(copy, index, body.extra(row, index));
  body.location[copy] = body.location[row];
  body.sourceOffset[copy] = body.sourceOffset[row];
  if (body.attachments[row] !== 0) body.setAttachments(copy, body.attachments[row]);
  return copy;
}

/**
 * Copies a set of blocks within their function. The copies refer to each other as the originals do, and to everything
 * else unchanged. The caller must lead edges to them, and mend the phis on both sides of the border. Each `clone`
 * forgets the one before, at no cost for the size of the function.
 */
export class BlockCloner {
  private valueMap: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private blockMap: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private readonly mappedValues = new IntList();
  private readonly mappedBlocks = new IntList();
  private readonly scopes = new ScopeRenewer();

  /** The copy of a value, or the value itself if it was not copied. */
  value(original: Value): Value {
    return (original < this.valueMap.length && this.valueMap[original]) || original;
  }

  block(original: Block): Block {
    return (original < this.blockMap.length && this.blockMap[original]) || original;
  }

  /** The copies stand after the block `after`, in the order of the list. Returns the last of them. */
  clone(body: Body, blocks: IntList, after: Block): Block {
    this.forget(body);
    for (let index = 0; index < blocks.length; index++) {
      const copy = body.createBlock();
      body.insertBlockAfter(after, copy);
      this.cloneRows(body, blocks.items[index], (after = copy));
    }
    for (let index = 0; index < this.mappedValues.length; index++) this.connect(body, this.mappedValues.items[index]);
    return after;
  }

  private forget(body: Body): void {
    while (this.mappedValues.length > 0) this.valueMap[this.mappedValues.pop()] = NO_VALUE;
    while (this.mappedBlocks.length > 0) this.blockMap[this.mappedBlocks.pop()] = NO_BLOCK;
    this.scopes.reset(false);
    this.valueMap = withRoom(this.valueMap, body.valueCount);
    this.blockMap = withRoom(this.blockMap, body.blockCount);
  }

  private cloneRows(body: Body, block: Block, blockCopy: Block): void {
    this.blockMap[block] = blockCopy;
    this.mappedBlocks.push(block);
    for (let original = body.firstInstruction[block]; original !== NO_VALUE; original = body.next[original]) {
      const copy = cloneWithoutOperands(body, original);
      body.append(blockCopy, copy);
      this.valueMap[original] = copy;
      this.mappedValues.push(original);
      if (declaresScopes(body, original)) this.scopes.renewDeclared(body, original);
    }
    body.probes?.clone(block, blockCopy, (original) => this.value(original));
  }

  private connect(body: Body, original: Value): void {
    const copy = this.valueMap[original];
    const op = body.op[copy];
    for (let index = 0; index < body.operandCount[copy]; index++) {
      body.initOperand(copy, index, this.operand(body, body.operand(original, index)));
    }
    if (op === Op.Phi || isTerminatorOp(op)) {
      for (let index = 0; index < body.extraCount[copy]; index++) {
        body.setExtra(copy, index, this.block(body.extra(copy, index)));
      }
    }
    if (body.hasRecords) this.cloneRecords(body, original, copy);
    if (!this.scopes.isIdle) this.scopes.apply(body, copy);
  }

  private operand(body: Body, original: Value): Value {
    if (body.op[original] !== Op.LocalMetadata) return this.value(original);
    const wrapper = cloneWithoutOperands(body, original);
    body.initOperand(wrapper, 0, this.value(body.operand(original, 0)));
    return wrapper;
  }

  private cloneRecords(body: Body, original: Value, copy: Value): void {
    let previous = NO_VALUE;
    for (let record = body.firstRecord[original]; record !== NO_VALUE; record = body.next[record]) {
      salvageRecord(body, record);
      const recordCopy = cloneRecord(body, record);
      for (let index = 0; index < body.operandCount[record]; index++) {
        setRecordValue(body, recordCopy, index, this.value(body.operand(record, index)));
      }
      insertRecord(body, copy, previous, recordCopy);
      previous = recordCopy;
    }
  }
}
