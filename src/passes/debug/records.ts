/**
 * What becomes of debug records when code that did run is removed, merged or copied. A record that is merely lost would
 * leave its variable with the value before it, so it stays as poison wherever its path now leads.
 */
import type { Body } from '../../ir/body.js';
import { isPadBlock } from '../../ir/control-flow-edits.js';
import { RecordKind, cloneRecord, insertRecord, lastRecord, poisonRecord, recordKind } from '../../ir/debug-records.js';
import { salvageRecord } from '../../ir/debug-salvage.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';

/** The first instruction that may have records. The block must not be a `catchswitch`. */
function firstRecordHolder(body: Body, block: Block): Value {
  const first = body.firstNonPhi(block);
  return isPadBlock(body, block) ? body.next[first] : first;
}

/** Takes the records out of a block, and makes their variables unknown from the start of `heir`. */
export function bequeathToBlock(body: Body, block: Block, heir: Block): void {
  if (block !== heir) bequeath(body, block, firstRecordHolder(body, heir), NO_VALUE);
}

/** The same, from just before an instruction of another block. */
export function bequeathToInstruction(body: Body, block: Block, heir: Value): void {
  bequeath(body, block, heir, lastRecord(body, heir));
}

function bequeath(body: Body, block: Block, heir: Value, previous: Value): void {
  for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
    for (let record = body.takeRecords(value), next; record !== NO_VALUE; record = next) {
      next = body.next[record];
      if (recordKind(body, record) === RecordKind.Label) continue;
      // A declaration holds for the whole function, wherever it stands.
      if (recordKind(body, record) !== RecordKind.Declare) poisonRecord(body, record);
      insertRecord(body, heir, previous, record);
      previous = record;
    }
  }
}

/** Makes the variables that a block assigns unknown from just before an instruction of another. The block keeps its records. */
export function forgetVariablesOf(body: Body, block: Block, position: Value): void {
  const previous = lastRecord(body, position);
  for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
    for (let record = body.firstRecord[value]; record !== NO_VALUE; record = body.next[record]) {
      if (recordKind(body, record) === RecordKind.Label || recordKind(body, record) === RecordKind.Declare) continue;
      const end = cloneRecord(body, record);
      poisonRecord(body, end);
      insertRecord(body, position, previous, end);
    }
  }
}

/** Gives poison to the records that use a value which is about to mean something else in their block. */
export function forgetValues(body: Body, isAltered: (value: Value, place: Block) => boolean): void {
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
      for (let record = body.firstRecord[value]; record !== NO_VALUE; record = body.next[record]) {
        salvageRecord(body, record);
        for (let index = 0; index < body.operandCount[record]; index++)
          if (isAltered(body.operand(record, index), block)) poisonRecord(body, record);
      }
    }
  }
}
