/** Describes a variable whose value has been split into registers by one debug record for each. */
import type { Body } from '../../ir/body.js';
import { DebugKind, DwarfOperation, FRAGMENT_WORDS } from '../../ir/debug-info.js';
import {
  RecordKind,
  RecordNode,
  cloneRecord,
  hasArgumentList,
  insertRecord,
  recordKind,
  recordNode,
  setRecordNode,
  setRecordValue,
} from '../../ir/debug-records.js';
import { NO_BLOCK, NO_VALUE, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';

/** Any other use of a `Pack` reads as poison. */
export function splitRecords(body: Body): void {
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
      for (let record = body.firstRecord[value]; record !== NO_VALUE; record = body.next[record]) {
        if (recordKind(body, record) !== RecordKind.Value || hasArgumentList(body, record)) continue;
        if (isEvenlySplit(body, body.operand(record, 0))) split(body, value, record);
      }
    }
  }
}

function isEvenlySplit(body: Body, pack: Value): boolean {
  const { types } = body.module;
  const count = body.operandCount[pack];
  if (body.op[pack] !== Op.Pack || count < 2 || !types.isInteger(body.type[pack])) return false;
  return types.bits(body.type[pack]) === count * types.bits(body.type[body.operand(pack, 0)]);
}

function split(body: Body, instruction: Value, record: Value): void {
  const { metadata, types } = body.module;
  const pack = body.operand(record, 0);
  const expression = recordNode(body, record, RecordNode.Expression);
  const length = metadata.payloadLength(expression);
  const count = body.operandCount[pack];
  const bits = types.bits(body.type[pack]) / count;
  const isFragment = length === FRAGMENT_WORDS && metadata.payload(expression, 0) === DwarfOperation.Fragment;
  if (isFragment ? metadata.payload(expression, 4) !== bits * count : length !== 0) return;
  const start = isFragment ? metadata.payload(expression, 2) : 0;
  for (let index = count - 1; index >= 0; index--) {
    const part = index === 0 ? record : cloneRecord(body, record);
    const words = [DwarfOperation.Fragment, 0, start + index * bits, 0, bits, 0];
    setRecordValue(body, part, 0, body.operand(pack, index));
    setRecordNode(body, part, RecordNode.Expression, metadata.node(DebugKind.Expression, words));
    if (index > 0) insertRecord(body, instruction, record, part);
  }
}
