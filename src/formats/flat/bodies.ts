/** Loads the bodies of a `.stoa` file. Forms were checked with the tables, so a row needs only range checks. */
import { sharedCopy } from '../../arena/columns.js';
import type { Body } from '../../ir/body.js';
import type { SymbolId } from '../../ir/ids.js';
import type { BodySource, Module } from '../../ir/module.js';
import { Op, isTerminatorOp } from '../../ir/opcodes.js';
import { ATOMIC_OPERATIONS } from './codes.js';
import { BodyField, CheckedBuffer, damaged, type Column } from './container.js';
import { Extra, FormWord, Table, extraKind } from './layouts.js';

export interface SharedFlatBodies {
  bytes: Uint8Array;
  /** The offset of each symbol's section. */
  sections: Int32Array;
  ids: Int32Array[];
  forms: Int32Array;
  keepNames: boolean;
}

const BYTES_PER_INSTRUCTION = 6;

function lookUp(ids: Int32Array, number: number): number {
  if (number >>> 0 >= ids.length) damaged('a reference is out of range');
  return ids[number];
}

function required(ids: Int32Array, number: number): number {
  return lookUp(ids, number) || damaged('a reference is missing');
}

/** Translates an optional column into `target[first]` to `target[end - 1]`, and says whether it is there. */
function fill(target: Int32Array, first: number, end: number, column: Column, ids: Int32Array): boolean {
  if (column.length === 0) return false;
  if (column.length !== end - first) damaged('a column has the wrong length');
  for (let index = 0; index < column.length; index++) target[first + index] = lookUp(ids, column[index]);
  return true;
}

export class FlatBodies implements BodySource {
  private readonly file: CheckedBuffer;

  constructor(
    private readonly module: Module,
    private readonly source: SharedFlatBodies,
  ) {
    this.file = new CheckedBuffer(source.bytes);
  }

  share(): SharedFlatBodies {
    const bytes = this.source.bytes;
    return bytes.buffer instanceof ArrayBuffer
      ? {
          ...this.source,
          bytes: sharedCopy(new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length), bytes.length, bytes.length),
        }
      : this.source;
  }

  weight(symbol: SymbolId): number {
    return Math.ceil(this.file.sectionSize(this.source.sections[symbol]) / BYTES_PER_INSTRUCTION);
  }

  load(symbol: SymbolId, body: Body): void {
    const { ids, sections, keepNames } = this.source;
    const buffer = this.file.openSection(sections[symbol]);
    const root = buffer.follow(0);
    const forms = buffer.column(root, BodyField.Forms);
    body.reset(this.module, symbol);
    this.loadConstants(body, buffer.column(root, BodyField.Constants), buffer.column(root, BodyField.Metadata));
    const first = body.valueCount;
    body.reserveRows(first + forms.length + 1);
    const operands = buffer.column(root, BodyField.Operands);
    this.createRows(body, forms, operands.length);
    this.fillOperands(body, first, operands);

    const end = body.valueCount;
    const strings = ids[Table.String];
    // Set first, so that the next reset clears even a column that was refused halfway.
    const attachments = buffer.column(root, BodyField.Attachments);
    body.hasAttachments = attachments.length > 0;
    fill(body.attachments, first, end, attachments, ids[Table.Attachments]);
    fill(body.location, first, end, buffer.column(root, BodyField.Locations), ids[Table.Metadata]);
    fill(body.addressKey, 1, body.blockCount, buffer.column(root, BodyField.AddressKeys), strings);
    if (!keepNames) return;
    const names = buffer.column(root, BodyField.Names);
    body.hasNames = names.length > 0;
    fill(body.name, 1, end, names, strings);
    fill(body.blockName, 1, body.blockCount, buffer.column(root, BodyField.BlockNames), strings);
  }

  private loadConstants(body: Body, constants: Column, metadata: Column): void {
    const ids = this.source.ids;
    const end = body.valueCount + constants.length + metadata.length;
    for (let index = 0; index < constants.length; index++)
      body.constant(required(ids[Table.Constant], constants[index]));
    for (let index = 0; index < metadata.length; index++) body.metadata(required(ids[Table.Metadata], metadata[index]));
    if (body.valueCount !== end) damaged('a body lists a constant twice');
  }

  private createRows(body: Body, rows: Column, poolLength: number): void {
    const forms = this.source.forms;
    const formCount = this.source.ids[Table.Form].length;
    let block = 0;
    let firstRecord = 0;
    let lastRecord = 0;
    for (let index = 0; index < rows.length; index++) {
      if (rows[index] <= 0 || rows[index] >= formCount) damaged('a form is out of range');
      const form = rows[index] * FormWord.Count;
      const op: Op = forms[form + FormWord.Op];
      const operands = forms[form + FormWord.Operands];
      const extras = forms[form + FormWord.Extras];
      if (body.poolLength + operands + extras > poolLength) damaged('operands are missing');
      const row = body.create(
        op,
        forms[form + FormWord.Type],
        forms[form + FormWord.Flags],
        forms[form + FormWord.Detail],
        operands,
        extras,
      );
      if (op === Op.DebugRecord) {
        body.next[row] = 0;
        if (lastRecord === 0) firstRecord = row;
        else body.next[lastRecord] = row;
        lastRecord = row;
      } else if (op !== Op.LocalMetadata) {
        if (block === 0) body.appendBlock((block = body.createBlock()));
        body.append(block, row);
        if (firstRecord !== 0) body.setFirstRecord(row, firstRecord);
        firstRecord = lastRecord = 0;
        if (isTerminatorOp(op)) block = 0;
      }
    }
    if (block !== 0 || lastRecord !== 0 || body.entryBlock === 0) damaged('a body does not end with a terminator');
  }

  private fillOperands(body: Body, first: number, words: Column): void {
    const { pool, useCount, op, operandCount, extraCount, valueCount } = body;
    // One native copy widens the column, whichever width it has.
    pool.set(words.length === body.poolLength ? words : words.subarray(0, body.poolLength));
    for (let row = first, slot = 0; row < valueCount; row++) {
      const use = op[row] === Op.DebugRecord ? 0 : 1;
      for (const end = slot + operandCount[row]; slot < end; slot++) {
        const value = pool[slot];
        if (value <= 0 || value >= valueCount || op[value] === Op.DebugRecord) damaged('an operand is out of range');
        if (op[value] === Op.LocalMetadata && op[row] <= Op.DebugRecord) damaged('metadata wraps metadata');
        useCount[value] += use;
      }
      for (const end = slot + extraCount[row]; slot < end; slot++) pool[slot] = this.extra(body, op[row], pool[slot]);
    }
  }

  private extra(body: Body, op: Op, word: number): number {
    switch (extraKind(op)) {
      case Extra.Block:
        return word > 0 && word < body.blockCount ? word : damaged('a block is out of range');
      case Extra.Metadata:
        return required(this.source.ids[Table.Metadata], word);
      case Extra.AtomicOperation:
        return ATOMIC_OPERATIONS[word - 1] ?? damaged('an atomic operation is unknown');
      default:
        return word;
    }
  }
}
