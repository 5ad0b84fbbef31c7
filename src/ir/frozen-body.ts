/**
 * A body compacted into one array: a `Header`, each argument's name, each block's name and address key, and the rows,
 * each of them `Word`s, operands and extras. Instructions are in program order, each after its debug records; then come
 * the constants and wrapped values they use. Arguments, then rows, are numbered from 1, and so are blocks.
 */
import { withRoom } from '../arena/columns.js';
import { IntList } from '../arena/int-list.js';
import type { Body } from './body.js';
import { insertRecord, recordValue } from './debug-records.js';
import { NO_BLOCK, NO_VALUE, type SymbolId, type Value } from './ids.js';
import type { BodySource, Module } from './module.js';
import { Op, isConstantOp, isInstructionOp } from './opcodes.js';
import { Table, detailTable, extraTable, hasBlockExtras, type Translate } from './references.js';

export const enum Header {
  Blocks,
  Rows,
  Length,
}
export const enum Word {
  Op,
  Type,
  Flags,
  Detail,
  Block,
  Location,
  Name,
  Attachments,
  OperandCount,
  ExtraCount,
  Operands,
}

const words = new IntList();
const rows = new IntList();
let valueMap: Int32Array = new Int32Array(0);
let blockMap: Int32Array = new Int32Array(0);

/** With `translate`, the result belongs to another module. `translate` must not itself freeze or thaw. */
export function freezeBody(body: Body, translate: Translate = (_, id) => id): Int32Array {
  const blockCount = numberRows(body);
  words.clear();
  words.push(blockCount);
  words.push(rows.length);
  for (let value = 1; value <= body.argumentCount; value++) words.push(translate(Table.String, body.name[value]));
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    words.push(translate(Table.String, body.blockName[block]));
    words.push(translate(Table.String, body.addressKey[block]));
  }
  for (let index = 0; index < rows.length; index++) freezeRow(body, rows.items[index], translate);
  return words.items.slice(0, words.length);
}

/** Fills a body that was just reset. */
export function thawBody(frozen: Int32Array, body: Body): void {
  const end = body.argumentCount + frozen[Header.Rows] + 1;
  valueMap = withRoom(valueMap, end);
  body.reserveRows(end);
  let at: number = Header.Length;
  for (let value = 1; value <= body.argumentCount; value++, at++) {
    valueMap[value] = value;
    if (frozen[at] !== 0) body.setName(value, frozen[at]);
  }
  for (let count = frozen[Header.Blocks]; count > 0; count--) {
    const block = body.createBlock();
    body.appendBlock(block);
    body.blockName[block] = frozen[at++];
    body.addressKey[block] = frozen[at++];
  }
  const firstRow = at;
  for (let number = body.argumentCount + 1; number < end; number++, at = nextRow(frozen, at)) {
    valueMap[number] = createRow(frozen, at, body);
  }
  let firstRecord = NO_VALUE;
  at = firstRow;
  for (let number = body.argumentCount + 1; number < end; number++, at = nextRow(frozen, at)) {
    const value = valueMap[number];
    const op = body.op[value];
    const operandCount = body.operandCount[value];
    for (let index = 0; index < operandCount; index++) {
      const operand = valueMap[frozen[at + Word.Operands + index]];
      if (op === Op.DebugRecord) body.pool[body.poolStart[value] + index] = operand;
      else body.initOperand(value, index, operand);
    }
    for (let index = 0; index < body.extraCount[value]; index++) {
      body.setExtra(value, index, frozen[at + Word.Operands + operandCount + index]);
    }
    if (op === Op.DebugRecord) firstRecord ||= value;
    else if (isInstructionOp(op)) {
      body.append(frozen[at + Word.Block], value);
      for (let record = value - 1; firstRecord !== NO_VALUE && record >= firstRecord; record--)
        insertRecord(body, value, NO_VALUE, record);
      firstRecord = NO_VALUE;
    }
  }
}

export class FrozenBodies implements BodySource {
  private readonly frozen = new Map<SymbolId, Int32Array>();

  constructor(private readonly module: Module) {}

  set(symbol: SymbolId, frozen: Int32Array): void {
    this.frozen.set(symbol, frozen);
  }

  load(symbol: SymbolId, body: Body): void {
    const frozen = this.frozen.get(symbol);
    if (frozen === undefined) throw new Error(`${this.module.symbols.displayName(symbol)} has no frozen body`);
    body.reset(this.module, symbol);
    thawBody(frozen, body);
  }

  weight(symbol: SymbolId): number {
    return this.frozen.get(symbol)?.[Header.Rows] ?? 0;
  }
}

/** Fills `rows` and both maps, and returns the number of blocks. */
function numberRows(body: Body): number {
  // Each row may give rise to one poison.
  valueMap = withRoom(valueMap, body.valueCount * 2).fill(0, 0, body.valueCount * 2);
  blockMap = withRoom(blockMap, body.blockCount).fill(0, 0, body.blockCount);
  rows.clear();
  for (let value = 1; value <= body.argumentCount; value++) valueMap[value] = value;
  let blockCount = 0;
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    blockMap[block] = ++blockCount;
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
      for (let record = body.firstRecord[value]; record !== NO_VALUE; record = body.next[record]) addRow(body, record);
      addRow(body, value);
    }
  }
  for (let row = 0; row < rows.length; row++) {
    const user = rows.items[row];
    for (let index = 0; index < body.operandCount[user]; index++) {
      const operand = recordValue(body, user, index);
      if (valueMap[operand] === 0) addRow(body, operand);
    }
  }
  return blockCount;
}

function addRow(body: Body, value: Value): void {
  rows.push(value);
  valueMap[value] = body.argumentCount + rows.length;
}

function freezeRow(body: Body, value: Value, translate: Translate): void {
  const op = body.op[value];
  words.push(op);
  words.push(translate(Table.Type, body.type[value]));
  words.push(body.flags[value]);
  words.push(translate(detailTable(op), body.detail[value]));
  words.push(blockMap[body.block[value]]);
  words.push(translate(Table.Metadata, body.location[value]));
  words.push(body.hasNames ? translate(Table.String, body.name[value]) : 0);
  words.push(body.hasAttachments ? translate(Table.Attachments, body.attachments[value]) : 0);
  words.push(body.operandCount[value]);
  words.push(body.extraCount[value]);
  for (let index = 0; index < body.operandCount[value]; index++) words.push(valueMap[recordValue(body, value, index)]);
  for (let index = 0; index < body.extraCount[value]; index++) {
    const extra = body.extra(value, index);
    words.push(hasBlockExtras(op) ? blockMap[extra] : translate(extraTable(op), extra));
  }
}

function nextRow(frozen: Int32Array, at: number): number {
  return at + Word.Operands + frozen[at + Word.OperandCount] + frozen[at + Word.ExtraCount];
}

function createRow(frozen: Int32Array, at: number, body: Body): Value {
  const op = frozen[at + Word.Op];
  const type = frozen[at + Word.Type];
  const flags = frozen[at + Word.Flags];
  const detail = frozen[at + Word.Detail];
  if (isConstantOp(op)) return body.constantRow(op, type, detail, flags);
  const value = body.create(op, type, flags, detail, frozen[at + Word.OperandCount], frozen[at + Word.ExtraCount]);
  body.location[value] = frozen[at + Word.Location];
  if (frozen[at + Word.Name] !== 0) body.setName(value, frozen[at + Word.Name]);
  if (frozen[at + Word.Attachments] !== 0) body.setAttachments(value, frozen[at + Word.Attachments]);
  return value;
}
