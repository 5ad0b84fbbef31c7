/**
 * Debug records (`#dbg_value` and its kin) are rows of a body that stand before an instruction, in a chain that starts
 * at its `firstRecord` and follows `next`. They must never change the code that is made, so their operands do not
 * count as uses: an operand follows `replaceAllUses`, and one whose instruction is gone reads as poison.
 *
 * Operands: the values that describe the variable, then the address of an `Assign`. One that is not a value, such as
 * `!{}`, is an `Op.Metadata` row. Extras: `RecordNode`s. Detail: the `RecordKind`. Flags: whether the values are
 * written as a `!DIArgList`. The record's `DILocation` is in `location`.
 */
import type { Body } from './body.js';
import { NO_BLOCK, NO_VALUE, type MetadataId, type Value } from './ids.js';
import { Op, isInstructionOp } from './opcodes.js';
import { Type } from './types.js';

export const enum RecordKind {
  Value,
  Declare,
  DeclareValue,
  Assign,
  Label,
}

/** After `#dbg_`. */
export const RECORD_KIND_SPELLING = ['value', 'declare', 'declare_value', 'assign', 'label'];

/** The metadata of a record. A `Label` has only the first, and only an `Assign` has the last two. */
export const enum RecordNode {
  /** Or the label. */
  Variable,
  Expression,
  AssignId,
  AddressExpression,
}

export function recordNodeCount(kind: RecordKind): number {
  return kind === RecordKind.Label ? 1 : kind === RecordKind.Assign ? 4 : 2;
}

/** A record in no chain. The caller must then set each of its values, its nodes, its location and any address. */
export function createRecord(body: Body, kind: RecordKind, valueCount: number, isArgumentList: boolean): Value {
  const operandCount = kind === RecordKind.Assign ? valueCount + 1 : valueCount;
  const record = body.create(Op.DebugRecord, Type.Void, +isArgumentList, kind, operandCount, recordNodeCount(kind));
  body.next[record] = NO_VALUE;
  return record;
}

/** Puts a record before an instruction: after `previous`, one of its records, or first if that is none. */
export function insertRecord(body: Body, instruction: Value, previous: Value, record: Value): void {
  if (previous === NO_VALUE) {
    body.next[record] = body.firstRecord[instruction];
    body.setFirstRecord(instruction, record);
  } else {
    body.next[record] = body.next[previous];
    body.next[previous] = record;
  }
}

/** The last of the records before an instruction, or none. */
export function lastRecord(body: Body, instruction: Value): Value {
  let last = body.firstRecord[instruction];
  while (last !== NO_VALUE && body.next[last] !== NO_VALUE) last = body.next[last];
  return last;
}

/** A copy in no chain. */
export function cloneRecord(body: Body, record: Value): Value {
  const kind = recordKind(body, record);
  const copy = createRecord(body, kind, recordValueCount(body, record), hasArgumentList(body, record));
  for (let index = 0; index < body.operandCount[record]; index++)
    setRecordValue(body, copy, index, body.operand(record, index));
  for (let which = 0; which < recordNodeCount(kind); which++) body.setExtra(copy, which, body.extra(record, which));
  body.location[copy] = body.location[record];
  return copy;
}

/** Makes the record say that its variable is unknown. It may create a row. */
export function poisonRecord(body: Body, record: Value): void {
  for (let index = 0; index < body.operandCount[record]; index++) {
    const value = body.operand(record, index);
    if (body.op[value] !== Op.Metadata) setRecordValue(body, record, index, body.poison(body.type[value]));
  }
}

/** Between kinds with the same operands and nodes. */
export function setRecordKind(body: Body, record: Value, kind: RecordKind): void {
  body.detail[record] = kind;
}

export function recordKind(body: Body, record: Value): RecordKind {
  return body.detail[record];
}

export function hasArgumentList(body: Body, record: Value): boolean {
  return body.flags[record] !== 0;
}

export function recordValueCount(body: Body, record: Value): number {
  return body.operandCount[record] - (recordKind(body, record) === RecordKind.Assign ? 1 : 0);
}

/** It may create a row. */
export function recordValue(body: Body, record: Value, index: number): Value {
  const value = body.operand(record, index);
  return isInstructionOp(body.op[value]) && body.block[value] === NO_BLOCK ? body.poison(body.type[value]) : value;
}

export function setRecordValue(body: Body, record: Value, index: number, value: Value): void {
  body.pool[body.poolStart[record] + index] = value;
}

/** Of an `Assign`. It may create a row. */
export function recordAddress(body: Body, record: Value): Value {
  return recordValue(body, record, recordValueCount(body, record));
}

export function setRecordAddress(body: Body, record: Value, address: Value): void {
  setRecordValue(body, record, recordValueCount(body, record), address);
}

export function recordNode(body: Body, record: Value, which: RecordNode): MetadataId {
  return body.extra(record, which);
}

export function setRecordNode(body: Body, record: Value, which: RecordNode, node: MetadataId): void {
  body.setExtra(record, which, node);
}

/** Moves the records that stand before one instruction to a new one, which has none. */
export function handOverRecords(body: Body, from: Value, to: Value): void {
  if (!body.hasRecords) return;
  body.setFirstRecord(to, body.firstRecord[from]);
  body.setFirstRecord(from, NO_VALUE);
}
