/** AIE2 as the scheduler sees it: the timing of the instruction table, and which instructions can replace each other. */
import type { IntList } from '../../arena/int-list.js';
import { Touch, type ExposedModel } from '../../sched/exposed/model.js';
import { MAX_OPERANDS, type Operation, type Operations } from '../../sched/exposed/operations.js';
import { isEncodable } from './isa.js';
import { Aie } from './opcodes.generated.js';
import { Reg } from './registers.js';
import { TIMINGS } from './table.generated.js';
import { DELAY_SLOTS, UNIT_LIMIT, appendTouches, claimsOf, memoryRead, memoryWrite } from './timing.js';

/**
 * Opcodes that do the same in different slots, with the least wanted slot first. `MOVXM` is in none, as its operand may
 * stand for a symbol.
 */
const FAMILIES: readonly (readonly Aie[])[] = [
  [Aie.MOV_i, Aie.MOVA_i, Aie.MOVX_i],
  [Aie.ADD_i, Aie.ADD_NC],
  [Aie.PADDB_i, Aie.PADDA_i, Aie.PADDS_i],
  [Aie.PADDB_m, Aie.PADDA_m, Aie.PADDS_m],
  [Aie.PADDB_sp, Aie.PADDA_sp],
  [Aie.VLDB_offset, Aie.VLDA_offset],
  [Aie.VLDB_index, Aie.VLDA_index],
  [Aie.VLDB_post, Aie.VLDA_post],
  [Aie.VLDB_step, Aie.VLDA_step],
];

const BARRIERS: readonly Aie[] = [
  Aie.DONE,
  Aie.ACQ,
  Aie.ACQ_i,
  Aie.ACQ_COND,
  Aie.ACQ_COND_i,
  Aie.REL,
  Aie.REL_i,
  Aie.REL_COND,
  Aie.REL_COND_i,
];

const IS_BARRIER = Uint8Array.from(TIMINGS, (_, opcode) => +BARRIERS.includes(opcode));

/** By opcode, and then by a bit for each member of its family: those members. The last entry has them all. */
const SUBFAMILIES = TIMINGS.map((_, opcode) => {
  const family = FAMILIES.find((members) => members.includes(opcode)) ?? [opcode];
  return Array.from({ length: 1 << family.length }, (_, set) => family.filter((_, index) => (set >> index) & 1));
});

function alternatives(code: Operations, operation: Operation): readonly number[] {
  const opcode = code.opcode[operation];
  const subfamilies = SUBFAMILIES[opcode];
  const family = subfamilies[subfamilies.length - 1];
  let set = 0;
  for (let index = 0; index < family.length; index++) {
    if (family[index] === opcode || isEncodable(family[index], code.operands, operation * MAX_OPERANDS))
      set |= 1 << index;
  }
  return subfamilies[set];
}

/** The code generator never uses the carry, so it is left out: it would only keep every addition in order. */
function touches(code: Operations, operation: Operation, rows: IntList): void {
  let kept = rows.length;
  appendTouches(code.opcode[operation], code.operands, operation * MAX_OPERANDS, rows);
  const { items } = rows;
  for (let row = kept; row < rows.length; row += Touch.Width) {
    if (items[row + Touch.Unit] === Reg.SrCarry) continue;
    if (kept < row) items.copyWithin(kept, row, row + Touch.Width);
    kept += Touch.Width;
  }
  rows.length = kept;
}

/** What holds of every instruction in the table. */
function measurePipeline(): Pick<ExposedModel, 'depth' | 'firstMemoryCycle' | 'claimableBy'> {
  let depth = 1;
  let firstMemoryCycle = Infinity;
  const claimed: number[] = [];
  for (const { operands, implicit, memoryRead, memoryWrite, claims, choices } of TIMINGS) {
    for (const { read, write } of operands) depth = Math.max(depth, read, write);
    for (const { read, write } of implicit) depth = Math.max(depth, read, write);
    depth = Math.max(depth, memoryRead, memoryWrite);
    firstMemoryCycle = Math.min(firstMemoryCycle, memoryRead || memoryWrite || Infinity);
    claims.forEach((bits, step) => (claimed[step] |= bits));
    for (const { cycle, bit } of choices) claimed[cycle - 1] |= bit;
  }
  depth = Math.max(depth, claimed.length);
  let soFar = 0;
  return { depth, firstMemoryCycle, claimableBy: Array.from({ length: depth }, (_, step) => (soFar |= claimed[step])) };
}

export const AIE2_MODEL: ExposedModel = {
  unitLimit: UNIT_LIMIT,
  delaySlots: DELAY_SLOTS,
  ...measurePipeline(),
  touches,
  memoryRead,
  memoryWrite,
  isBarrier: (opcode) => IS_BARRIER[opcode] !== 0,
  alternatives,
  claims: (code, operation, opcode) => claimsOf(opcode, code.operands, operation * MAX_OPERANDS),
};
