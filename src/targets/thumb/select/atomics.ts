/** Atomic operations on up to a word. The legalizer makes the others of these, or calls a library. */
import type { Body } from '../../../ir/body.js';
import { AtomicOperation, failureOrderingOf, Ordering, orderingOf } from '../../../ir/flags.js';
import type { Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import type { Register } from '../../../mir/registers.js';
import { Condition } from '../../common/arm-conditions.js';
import { Atomic } from '../atomics.js';
import { Access, Bank, Reg, RegisterSet, ThumbPseudo } from '../machine.js';
import { T } from '../opcodes.generated.js';
import { emitSet } from './conditions.js';
import { accessFor } from './memory.js';
import type { ThumbSelector } from './selector.js';

/** The fields of `BARRIER`. */
export const enum Barrier {
  Synchronization = 0 << 4,
  Memory = 1 << 4,
  Instructions = 2 << 4,
  System = 15,
}

const BOTH = Atomic.Acquires | Atomic.Releases;
/** By `Ordering`. */
const ORDERS = [0, 0, 0, Atomic.Acquires, Atomic.Releases, BOTH, BOTH];

function sizeField(access: Access): number {
  return ((access & Access.SizeMask) / Access.Half) << Atomic.SizeShift;
}

/** Of an aligned one, of a legal type. */
export function supportsAtomic(body: Body, atomic: Value): boolean {
  const op = body.op[atomic];
  if (op === Op.AtomicUpdate && body.extra(atomic, 0) > AtomicOperation.Xor) return false;
  return body.type[op === Op.Load ? atomic : body.operand(atomic, op === Op.Store ? 0 : 1)] <= Type.Pointer;
}

export function selectFence(selector: ThumbSelector, fence: Value): void {
  if (selector.module.strings.text(selector.body.detail[fence]) !== 'singlethread')
    selector.emit(T.BARRIER, Barrier.Memory | Barrier.System, Reg.None);
}

/** A load or store that is more than monotonic. */
export function selectOrderedAccess(
  selector: ThumbSelector,
  instruction: Value,
  access: Access,
  value: Register,
): void {
  const address = selector.use(selector.body.pointerOperand(instruction));
  if ((access & Access.Load) !== 0) selector.emit(T.LDA, sizeField(access), value, address);
  else selector.emit(T.STL, sizeField(access), Reg.None, address, value);
}

/** An `atomicrmw` or a `cmpxchg`. */
export function selectAtomic(selector: ThumbSelector, atomic: Value): void {
  const { body, mir } = selector;
  const compares = body.op[atomic] === Op.CompareExchange;
  const operand = body.operand(atomic, compares ? 2 : 1);
  const order =
    ORDERS[orderingOf(body.flags[atomic])] |
    ORDERS[compares ? failureOrderingOf(body.flags[atomic]) : Ordering.NotAtomic];
  const result = selector.result(atomic);
  const [address, value] = [selector.use(body.pointerOperand(atomic)), selector.use(operand)];
  const expected = compares ? selector.useExtended(body.operand(atomic, 1), false) : Reg.None;
  selector.emit(ThumbPseudo.Atomic, sizeField(accessFor(body.type[operand])) | order, result, address, value, expected);
  mir.immediate[selector.latest] = compares ? AtomicOperation.Exchange : body.extra(atomic, 0);
  mir.setEffects(selector.latest, Bank.Core, 0, RegisterSet.Lr);
  if (compares) emitSet(selector, result + 1, Condition.Equal);
}
