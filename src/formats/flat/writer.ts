/** Writes a module as a `.stoa` file. */
import { Builder } from 'flatbuffers';
import { Body } from '../../ir/body.js';
import { recordValue } from '../../ir/debug-records.js';
import type { Module } from '../../ir/module.js';
import { Op, isConstantOp } from '../../ir/opcodes.js';
import { SymbolFlag, SymbolKind } from '../../ir/symbols.js';
import { ATOMIC_OPERATIONS } from './codes.js';
import { FILE_IDENTIFIER, FORMAT_VERSION, FileField, SectionField, checksum } from './container.js';
import { Extra, Table, extraKind } from './layouts.js';
import { Numbering } from './numbering.js';

/** `summarize` is called once the module has been written, so it may change it. It gives whole words. */
export function writeFlat(module: Module, summarize?: () => Uint8Array): Uint8Array {
  const numbering = new Numbering(module);
  const file = new Builder(1 << 16);
  const body = new Body(module);
  const sections: number[] = [];
  for (const symbol of numbering.order[Table.Symbol]) {
    if (module.symbols.kind[symbol] !== SymbolKind.Function || !module.symbols.has(symbol, SymbolFlag.Defined))
      continue;
    module.loadBody(symbol, body);
    sections.push(addSection(file, bodyColumns(body, numbering)));
  }
  const tables = addSection(file, numbering.columns());
  const summary = summarize === undefined ? 0 : addChecked(file, summarize());
  file.startVector(4, sections.length, 4);
  for (const section of sections.reverse()) file.addOffset(section);
  const bodies = file.endVector();
  file.startObject(FileField.Count);
  file.addFieldInt32(FileField.Version, FORMAT_VERSION, 0);
  file.addFieldOffset(FileField.Tables, tables, 0);
  file.addFieldOffset(FileField.Bodies, bodies, 0);
  file.addFieldOffset(FileField.Summary, summary, 0);
  file.finish(file.endObject(), FILE_IDENTIFIER);
  return file.asUint8Array();
}

function addSection(file: Builder, columns: ArrayLike<number>[]): number {
  const inner = new Builder(1024);
  const offsets = columns.map((column) => addColumn(inner, column));
  inner.startObject(offsets.length);
  offsets.forEach((offset, field) => inner.addFieldOffset(field, offset, 0));
  inner.finish(inner.endObject());
  return addChecked(file, inner.asUint8Array());
}

function addChecked(file: Builder, bytes: Uint8Array): number {
  const vector = addVector(file, bytes);
  file.startObject(SectionField.Count);
  file.addFieldInt32(
    SectionField.Checksum,
    checksum(new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >> 2)),
    0,
  );
  file.addFieldOffset(SectionField.Bytes, vector, 0);
  return file.endObject();
}

function addColumn(builder: Builder, numbers: ArrayLike<number>): number {
  if (numbers.length === 0) return 0;
  let bits = 0;
  for (let index = 0; index < numbers.length; index++) bits |= numbers[index];
  const log2 = bits >>> 8 === 0 ? 0 : bits >>> 16 === 0 ? 1 : 2;
  const vector = addVector(
    builder,
    log2 === 0 ? new Uint8Array(numbers) : log2 === 1 ? new Uint16Array(numbers) : new Int32Array(numbers),
  );
  builder.startObject(3);
  builder.addFieldOffset(log2, vector, 0);
  return builder.endObject();
}

function addVector(builder: Builder, view: Uint8Array | Uint16Array | Int32Array): number {
  builder.startVector(view.BYTES_PER_ELEMENT, view.length, 4);
  builder.pad(view.byteLength);
  const target = builder.dataBuffer().bytes();
  target.set(new Uint8Array(view.buffer, view.byteOffset, view.byteLength), target.length - builder.offset());
  return builder.endVector();
}

/** Debug records and wrapped locals come just before the instruction that they belong to. */
function rowsInOrder(body: Body, blocks: number[]): number[] {
  const rows: number[] = [];
  for (const block of blocks) {
    for (let row = body.firstInstruction[block]; row !== 0; row = body.next[row]) {
      for (let index = 0; index < body.operandCount[row]; index++) {
        if (body.op[body.operand(row, index)] === Op.LocalMetadata) rows.push(body.operand(row, index));
      }
      for (let record = body.firstRecord[row]; record !== 0; record = body.next[record]) rows.push(record);
      rows.push(row);
    }
  }
  return [...new Set(rows)];
}

/** In the order of `BodyField`. */
function bodyColumns(body: Body, numbering: Numbering): number[][] {
  const blocks: number[] = [];
  const blockNumber = new Int32Array(body.blockCount);
  for (let block = body.entryBlock; block !== 0; block = body.nextBlock[block]) blockNumber[block] = blocks.push(block);
  const rows = rowsInOrder(body, blocks);
  const operandOf = (row: number, index: number) =>
    body.op[row] === Op.DebugRecord ? recordValue(body, row, index) : body.operand(row, index);

  const constants = new Set<number>();
  const metadata = new Set<number>();
  for (const row of rows) {
    for (let index = 0; index < body.operandCount[row]; index++) {
      const value = operandOf(row, index);
      if (isConstantOp(body.op[value])) (body.op[value] === Op.Metadata ? metadata : constants).add(value);
    }
  }
  const values = [
    ...Array.from({ length: body.argumentCount }, (_, index) => body.argument(index)),
    ...constants,
    ...metadata,
    ...rows,
  ];
  const valueNumber = new Int32Array(body.valueCount);
  values.forEach((value, index) => (valueNumber[value] = index + 1));

  const operands: number[] = [];
  for (const row of rows) {
    for (let index = 0; index < body.operandCount[row]; index++) operands.push(valueNumber[operandOf(row, index)]);
    const kind = extraKind(body.op[row]);
    for (let index = 0; index < body.extraCount[row]; index++) {
      const word = body.extra(row, index);
      if (kind === Extra.Block) operands.push(blockNumber[word]);
      else if (kind === Extra.Metadata) operands.push(numbering.number(Table.Metadata, word));
      else operands.push(kind === Extra.Plain ? word : ATOMIC_OPERATIONS.indexOf(word) + 1);
    }
  }
  const optional = (table: Table, column: Int32Array, entries: number[]) =>
    entries.some((entry) => column[entry] !== 0) ? entries.map((entry) => numbering.number(table, column[entry])) : [];
  return [
    [...constants].map((value) => numbering.number(Table.Constant, body.constantOf(value))),
    [...metadata].map((value) => numbering.number(Table.Metadata, body.detail[value])),
    rows.map((row) => numbering.form(body, row)),
    operands,
    optional(Table.Metadata, body.location, rows),
    optional(Table.Attachments, body.attachments, rows),
    optional(Table.String, body.name, values),
    optional(Table.String, body.blockName, blocks),
    optional(Table.String, body.addressKey, blocks),
  ];
}
