/**
 * Passes move instructions with no regard for the debug records that use them. This last step makes every record use
 * only what has been computed by its place; in a loop it would otherwise show the value of the iteration before.
 */
import type { Analyses } from '../../analysis/analyses.js';
import { INITIAL_CAPACITY, zeroed } from '../../arena/columns.js';
import { poisonRecord } from '../../ir/debug-records.js';
import { restateByOperand, salvageRecord } from '../../ir/debug-salvage.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';

const MAX_STEPS = 4;

let isPassed: Uint8Array = new Uint8Array(INITIAL_CAPACITY);

export function settleRecords(analyses: Analyses): void {
  const { body } = analyses;
  isPassed = zeroed(isPassed, body.valueCount);
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
      for (let record = body.firstRecord[value]; record !== NO_VALUE; record = body.next[record])
        settle(analyses, record, block);
      isPassed[value] = 1;
    }
  }
}

function settle(analyses: Analyses, record: Value, block: Block): void {
  const { body } = analyses;
  salvageRecord(body, record);
  for (let index = 0; index < body.operandCount[record]; index++) {
    for (let steps = 0; !isAvailable(analyses, body.operand(record, index), block); steps++) {
      if (steps < MAX_STEPS && restateByOperand(body, record)) salvageRecord(body, record);
      else return poisonRecord(body, record);
    }
  }
}

function isAvailable(analyses: Analyses, value: Value, block: Block): boolean {
  const { body } = analyses;
  // A symbol that only records name may be defined nowhere.
  if (body.op[value] === Op.Global)
    return body.useCount[value] > 0 || body.module.symbols.isEmitted(body.globalSymbol(value));
  const home = body.block[value];
  if (home === block) return isPassed[value] !== 0 || body.op[value] === Op.Alloca;
  return home === NO_BLOCK || home === body.entryBlock || analyses.dominators().dominates(home, block);
}
