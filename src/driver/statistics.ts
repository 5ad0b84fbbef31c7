/** What a module consists of. */
import { Body } from '../ir/body.js';
import { NO_BLOCK, NO_VALUE } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { OP_SPELLING } from '../ir/opcodes.js';
import { definedFunctions } from './whole-module.js';

const LARGEST_SHOWN = 10;

export interface Statistics {
  functions: number;
  blocks: number;
  instructions: number;
  /** `bytes` is the size of the entries' contents in memory, without indexes. */
  tables: { name: string; entries: number; bytes: number }[];
  opcodes: { name: string; count: number }[];
  largestFunctions: { name: string; blocks: number; instructions: number }[];
}

export function gatherStatistics(module: Module): Statistics {
  const body = new Body(module);
  const counts = OP_SPELLING.map((name) => ({ name, count: 0 }));
  const functions = definedFunctions(module).map((symbol) => {
    module.loadBody(symbol, body);
    const size = { name: module.symbols.displayName(symbol), blocks: 0, instructions: 0 };
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      size.blocks++;
      for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
        size.instructions++;
        counts[body.op[value]].count++;
      }
    }
    return size;
  });
  return {
    functions: functions.length,
    blocks: functions.reduce((sum, { blocks }) => sum + blocks, 0),
    instructions: functions.reduce((sum, { instructions }) => sum + instructions, 0),
    tables: tableSizes(module),
    opcodes: counts.filter(({ count }) => count > 0).sort((first, second) => second.count - first.count),
    largestFunctions: functions
      .sort((first, second) => second.instructions - first.instructions)
      .slice(0, LARGEST_SHOWN),
  };
}

function tableSizes(module: Module): Statistics['tables'] {
  const tables = {
    strings: module.strings,
    types: module.types.records,
    constants: module.constants.records,
    attributeSets: module.attributes.sets,
    attributeLists: module.attributes.lists,
    signatures: module.signatures.records,
    metadata: module.metadata.records,
    attachments: module.metadata.attachmentLists,
  };
  return Object.entries(tables).map(([name, { count, length, pool }]) => ({
    name,
    entries: count - 1,
    bytes: length.subarray(1, count).reduce((sum, items) => sum + items, 0) * pool.BYTES_PER_ELEMENT,
  }));
}
