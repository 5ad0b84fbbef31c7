/**
 * Loops of exclusive accesses. A spill between the load and the store could keep the store from ever succeeding, so
 * each loop is one `A64Pseudo.Atomic` until it is encoded. Its immediate is an `AtomicOperation` or an `Exchange`.
 */
import type { ByteBuffer } from '../../arena/byte-buffer.js';
import { AtomicOperation } from '../../ir/flags.js';
import { REGISTER_SLOTS, type Instruction, type MachineFunction } from '../../mir/machine-function.js';
import type { Register } from '../../mir/registers.js';
import { withDistance } from './branches.js';
import { encode, wordOf } from './encoder.js';
import { bitField } from './immediates.js';
import { Access, Condition, Extend, Field, Reg } from './machine.js';
import { A64 } from './opcodes.generated.js';

/** The `modifiers` of a loop, with the logarithm of its bytes shifted by `Access.SizeShift`. */
export const enum Order {
  Acquire = 1,
  Release = 2,
}

export const enum Exchange {
  /** r0 = memory at r1, which becomes r2 if it was r3. For an `AtomicOperation`, r2 is the operand. */
  Single = -1,
  /** x0 and x1 = memory at x4, which becomes x2 and x3 if it was x0 and x1. It clobbers x5 to x7. */
  Pair = -2,
}

const IS_ORDERED = 1 << 15;

const COMBINATIONS: Partial<Record<AtomicOperation, A64>> = {
  [AtomicOperation.Add]: A64.ADD_rr,
  [AtomicOperation.Sub]: A64.SUB_rr,
  [AtomicOperation.And]: A64.AND_rr,
  [AtomicOperation.Nand]: A64.AND_rr,
  [AtomicOperation.Or]: A64.ORR_rr,
  [AtomicOperation.Xor]: A64.EOR_rr,
};

/** The fields of a `SUBS_rx` that extends its second operand from that size. */
export function comparisonFields(sizeLog2: number, extend = Extend.Unsigned): number {
  return (sizeLog2 === 3 ? Field.Wide : 0) | extend | (sizeLog2 << Extend.SizeShift);
}

export function encodeAtomicLoop(out: ByteBuffer, mir: MachineFunction, loop: Instruction): void {
  const [old, address, operand, expected] = mir.registers.subarray(loop * REGISTER_SLOTS);
  const operation = mir.immediate[loop];
  const modifiers = mir.modifiers[loop];
  const sizeLog2 = modifiers >>> Access.SizeShift;
  const load = (sizeLog2 << Access.SizeShift) | (modifiers & Order.Acquire ? IS_ORDERED : 0);
  const store = (sizeLog2 << Access.SizeShift) | (modifiers & Order.Release ? IS_ORDERED : 0);
  if (operation === Exchange.Pair) return encodePairLoop(out, load, store);
  const start = out.length;
  let stored = operand;
  encode(out, A64.LDXR, load, old, address);
  if (operation === Exchange.Single) {
    encode(out, A64.SUBS_rx, comparisonFields(sizeLog2), Reg.Zero, old, expected);
    out.int32(withDistance(wordOf(A64.B_cond, Condition.NotEqual), 12));
  } else if (operation !== AtomicOperation.Exchange) {
    encodeOperation(out, operation, sizeLog2, old, operand);
    stored = Reg.X16;
  }
  encode(out, A64.STXR, store, Reg.X17, address, stored);
  encodeRetry(out, Reg.X17, start);
}

/** Leaves the new value in x16. */
function encodeOperation(
  out: ByteBuffer,
  operation: AtomicOperation,
  sizeLog2: number,
  old: Register,
  operand: Register,
): void {
  const combination = COMBINATIONS[operation];
  if (combination !== undefined) {
    encode(out, combination, Field.Wide, Reg.X16, old, operand);
    if (operation === AtomicOperation.Nand) encode(out, A64.ORN_rr, Field.Wide, Reg.X16, Reg.Zero, Reg.X16);
    return;
  }
  const isSigned = operation <= AtomicOperation.Min;
  const isExtended = isSigned && sizeLog2 < 2;
  if (isExtended) encode(out, A64.SBFM, bitField(0, (8 << sizeLog2) - 1), Reg.X16, old);
  const fields = comparisonFields(sizeLog2, isSigned ? Extend.Signed : Extend.Unsigned);
  encode(out, A64.SUBS_rx, fields, Reg.Zero, isExtended ? Reg.X16 : old, operand);
  const isMinimum = operation === AtomicOperation.Min || operation === AtomicOperation.UMin;
  const keepsOld = (isSigned ? Condition.Greater : Condition.Higher) ^ +isMinimum;
  encode(out, A64.CSEL, Field.Wide | (keepsOld << Field.ConditionShift), Reg.X16, old, operand);
}

/** The two halves were read at one time only if a store succeeds, so a mismatch writes them back. */
function encodePairLoop(out: ByteBuffer, load: number, store: number): void {
  const [address, low, high, status] = [4, 5, 6, 7].map((index) => Reg.X0 + index);
  const ifEqual = Field.Wide | (Condition.Equal << Field.ConditionShift);
  encode(out, A64.ORR_rr, Field.Wide, Reg.X16, Reg.Zero, Reg.X0);
  encode(out, A64.ORR_rr, Field.Wide, Reg.X17, Reg.Zero, Reg.X1);
  const start = out.length;
  encode(out, A64.LDXP, load, Reg.X0, address, Reg.X1);
  encode(out, A64.SUBS_rr, Field.Wide, Reg.Zero, Reg.X0, Reg.X16);
  encode(out, A64.CCMP_rr, ifEqual, Reg.Zero, Reg.X1, Reg.X17);
  encode(out, A64.CSEL, ifEqual, low, Reg.X0 + 2, Reg.X0);
  encode(out, A64.CSEL, ifEqual, high, Reg.X0 + 3, Reg.X1);
  encode(out, A64.STXP, store, status, address, low, high);
  encodeRetry(out, status, start);
}

function encodeRetry(out: ByteBuffer, status: Register, start: number): void {
  out.int32(withDistance(wordOf(A64.CBNZ, 0, Reg.Zero, status), start - out.length));
}
