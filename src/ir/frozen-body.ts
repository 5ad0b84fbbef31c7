/**
 * A body compacted into one array: a `Header`, each argument's name, each block's name and address key, and the rows,
 * each of them `Word`s, operands and extras. Instructions are in program order, each after its debug records; then come
 * the constants and wrapped values they use. Last come the names of the rows, if they have any. Arguments, then rows,
 * are numbered from 1, and so are blocks.
 */
import { scratch, zeroed } from '../arena/columns.js';
import { IntList } from '../arena/int-list.js';
import type { Body } from './body.js';
import { insertRecord } from './debug-records.js';
import { salvageRecord } from './debug-salvage.js';
import { NO_BLOCK, NO_VALUE, type SymbolId, type Value } from './ids.js';
import type { BodySource, Module } from './module.js';
import { Op, isConstantOp, isInstructionOp } from './opcodes.js';
import { Table, detailTable, extraTable, hasBlockExtras, type Translate } from './references.js';

export const enum Header {
  Blocks,
  Rows,
  HasNames,
  Length,
}
export const enum Word {
  Op,
  Type,
  Flags,
  Detail,
  Block,
  Location,
  Attachments,
  OperandCount,
  ExtraCount,
  Operands,
}

const rows = new IntList();
let valueMap: Int32Array = new Int32Array(0);
let blockMap: Int32Array = new Int32Array(0);
let blockTotal = 0;

/** With `translate`, the result belongs to another module. `translate` must not itself freeze or thaw. */
export function freezeBody(body: Body, translate?: Translate): Int32Array {
  const frozen = new Int32Array(measureFrozen(body));
  freezeInto(body, frozen, 0);
  if (translate !== undefined) translateFrozen(frozen, body.argumentCount, translate);
  return frozen;
}

/** The first half of freezing: numbers the rows and blocks, and returns how many words they need. */
export function measureFrozen(body: Body): number {
  // Each row may give rise to one poison.
  valueMap = zeroed(valueMap, body.valueCount * 2);
  blockMap = zeroed(blockMap, body.blockCount);
  rows.clear();
  for (let value = 1; value <= body.argumentCount; value++) valueMap[value] = value;
  blockTotal = 0;
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    blockMap[block] = ++blockTotal;
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
      if (body.hasRecords) addRecords(body, value);
      addRow(body, value);
    }
  }
  let length = Header.Length + body.argumentCount + 2 * blockTotal;
  for (let row = 0; row < rows.length; row++) {
    const user = rows.items[row];
    const operandCount = body.operandCount[user];
    length += Word.Operands + operandCount + body.extraCount[user];
    for (let index = 0; index < operandCount; index++) {
      const operand = body.operand(user, index);
      if (valueMap[operand] === 0) addOperand(body, user, index);
    }
  }
  return body.hasNames ? length + rows.length : length;
}

/** The second half, straight after `measureFrozen`. */
export function freezeInto(body: Body, frozen: Int32Array, start: number): void {
  const { op, operandCount, extraCount, pool, hasNames, hasAttachments } = body;
  const values = valueMap;
  const blocks = blockMap;
  frozen[start + Header.Blocks] = blockTotal;
  frozen[start + Header.Rows] = rows.length;
  frozen[start + Header.HasNames] = +hasNames;
  let at = start + Header.Length;
  for (let value = 1; value <= body.argumentCount; value++) frozen[at++] = hasNames ? body.name[value] : 0;
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    frozen[at++] = body.blockName[block];
    frozen[at++] = body.addressKey[block];
  }
  for (let row = 0; row < rows.length; row++) {
    const value = rows.items[row];
    frozen[at + Word.Op] = op[value];
    frozen[at + Word.Type] = body.type[value];
    frozen[at + Word.Flags] = body.flags[value];
    frozen[at + Word.Detail] = body.detail[value];
    frozen[at + Word.Block] = blocks[body.block[value]];
    frozen[at + Word.Location] = body.location[value];
    frozen[at + Word.Attachments] = hasAttachments ? body.attachments[value] : 0;
    frozen[at + Word.OperandCount] = operandCount[value];
    frozen[at + Word.ExtraCount] = extraCount[value];
    at += Word.Operands;
    // Measuring has resolved every operand in the pool.
    let slot = body.poolStart[value];
    for (let count = operandCount[value]; count > 0; count--) frozen[at++] = values[pool[slot++]];
    for (let count = extraCount[value]; count > 0; count--, slot++) {
      frozen[at++] = hasBlockExtras(op[value]) ? blocks[pool[slot]] : pool[slot];
    }
  }
  for (let row = 0; hasNames && row < rows.length; row++) frozen[at++] = body.name[rows.items[row]];
}

/**
 * Fills a body that was just reset, from the words at `start`. If the function has lost parameters since it was frozen,
 * `formerArguments` says what stands for each that it had.
 */
export function thawBody(frozen: Int32Array, body: Body, start = 0, formerArguments?: IntList<Value>): void {
  const argumentCount = formerArguments === undefined ? body.argumentCount : formerArguments.length;
  const end = argumentCount + frozen[start + Header.Rows] + 1;
  const values = (valueMap = scratch(valueMap, end));
  body.reserveRows(end);
  let at = start + Header.Length;
  for (let number = 1; number <= argumentCount; number++, at++) {
    const value = (values[number] = formerArguments === undefined ? number : formerArguments.at(number - 1));
    if (frozen[at] !== 0 && value <= body.argumentCount) body.setName(value, frozen[at]);
  }
  for (let count = frozen[start + Header.Blocks]; count > 0; count--) {
    const block = body.createBlock();
    body.appendBlock(block);
    body.blockName[block] = frozen[at++];
    body.addressKey[block] = frozen[at++];
  }
  const firstValue = body.valueCount;
  let firstRecord = NO_VALUE;
  for (let number = argumentCount + 1; number < end; number++, at = nextRow(frozen, at)) {
    const value = (values[number] = createRow(frozen, at, body));
    if (frozen[at + Word.Op] === Op.DebugRecord) firstRecord ||= value;
    else if (frozen[at + Word.Block] !== NO_BLOCK) {
      body.append(frozen[at + Word.Block], value);
      for (let record = value - 1; firstRecord !== NO_VALUE && record >= firstRecord; record--)
        insertRecord(body, value, NO_VALUE, record);
      firstRecord = NO_VALUE;
    }
  }
  for (let number = argumentCount + 1; frozen[start + Header.HasNames] !== 0 && number < end; number++, at++) {
    if (frozen[at] !== 0) body.setName(values[number], frozen[at]);
  }
  const { op, pool, useCount, poolStart, operandCount, valueCount } = body;
  for (let user = firstValue; user < valueCount; user++) {
    const weight = op[user] === Op.DebugRecord ? 0 : 1;
    for (let slot = poolStart[user], last = slot + operandCount[user]; slot < last; slot++) {
      useCount[(pool[slot] = values[pool[slot]])] += weight;
    }
  }
}

export class FrozenBodies implements BodySource {
  constructor(
    private readonly module: Module,
    private readonly frozen = new Map<SymbolId, Int32Array>(),
  ) {}

  /** Moves the bodies to shared memory. With the result, another thread can construct the same. */
  share(): Map<SymbolId, Int32Array> {
    const length = [...this.frozen.values()].reduce((sum, words) => sum + words.length, 0);
    const all = new Int32Array(new SharedArrayBuffer(length * Int32Array.BYTES_PER_ELEMENT));
    let start = 0;
    for (const [symbol, words] of this.frozen) {
      all.set(words, start);
      this.frozen.set(symbol, all.subarray(start, (start += words.length)));
    }
    return this.frozen;
  }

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

function addRecords(body: Body, instruction: Value): void {
  for (let record = body.firstRecord[instruction]; record !== NO_VALUE; record = body.next[record]) {
    salvageRecord(body, record);
    addRow(body, record);
  }
}

/** An operand that is not in the function: a constant, a wrapped value, or an instruction that is gone. */
function addOperand(body: Body, user: Value, index: number): void {
  let operand = body.operand(user, index);
  if (isInstructionOp(body.op[operand])) {
    operand = body.poison(body.type[operand]);
    body.setOperand(user, index, operand);
  }
  if (valueMap[operand] === 0) addRow(body, operand);
}

function addRow(body: Body, value: Value): void {
  rows.push(value);
  valueMap[value] = body.argumentCount + rows.length;
}

/** In place. */
export function translateFrozen(frozen: Int32Array, argumentCount: number, translate: Translate): void {
  const change = (at: number, table: Table) => (frozen[at] = translate(table, frozen[at]));
  let at: number = Header.Length;
  for (let count = argumentCount + 2 * frozen[Header.Blocks]; count > 0; count--) change(at++, Table.String);
  for (let count = frozen[Header.Rows]; count > 0; count--, at = nextRow(frozen, at)) {
    const op = frozen[at + Word.Op];
    change(at + Word.Type, Table.Type);
    change(at + Word.Detail, detailTable(op));
    change(at + Word.Location, Table.Metadata);
    change(at + Word.Attachments, Table.Attachments);
    if (hasBlockExtras(op)) continue;
    const end = nextRow(frozen, at);
    for (let extra = end - frozen[at + Word.ExtraCount]; extra < end; extra++) change(extra, extraTable(op));
  }
  while (at < frozen.length) change(at++, Table.String);
}

function nextRow(frozen: Int32Array, at: number): number {
  return at + Word.Operands + frozen[at + Word.OperandCount] + frozen[at + Word.ExtraCount];
}

/** Its operands are left as frozen numbers. */
function createRow(frozen: Int32Array, at: number, body: Body): Value {
  const op = frozen[at + Word.Op];
  const type = frozen[at + Word.Type];
  const flags = frozen[at + Word.Flags];
  const detail = frozen[at + Word.Detail];
  if (isConstantOp(op)) return body.constantRow(op, type, detail, flags);
  const value = body.create(op, type, flags, detail, frozen[at + Word.OperandCount], frozen[at + Word.ExtraCount]);
  const { pool, poolLength } = body;
  for (let slot = body.poolStart[value], word = at + Word.Operands; slot < poolLength;) pool[slot++] = frozen[word++];
  body.location[value] = frozen[at + Word.Location];
  if (frozen[at + Word.Attachments] !== 0) body.setAttachments(value, frozen[at + Word.Attachments]);
  return value;
}
