/** Atomic operations. Plain loads and stores already have acquire and release semantics on x86. */
import { AtomicOperation, Ordering, orderingOf } from '../../../ir/flags.js';
import type { Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { bitOf, setOf } from '../../../mir/registers.js';
import { Modifier } from '../encoder.js';
import { Bank, Condition, Size, sizeOf } from '../machine.js';
import { X86 } from '../opcodes.generated.js';
import { Reg } from '../registers.js';
import type { X86Selector } from './selector.js';

export function isNativeAtomicUpdate(operation: AtomicOperation): boolean {
  return operation <= AtomicOperation.Sub;
}

/** A locked instruction on the stack orders as well as `mfence`, and faster. */
export function emitFullFence(selector: X86Selector): void {
  selector.setAddress(Reg.Rsp);
  const instruction = selector.emitWithAddress(X86.OR_mi + Size.Long, 0, 0, 0);
  selector.mir.modifiers[instruction] |= Modifier.Lock;
}

export function selectFence(selector: X86Selector, fence: Value): void {
  if (orderingOf(selector.body.flags[fence]) === Ordering.SequentiallyConsistent) emitFullFence(selector);
}

export function selectAtomicUpdate(selector: X86Selector, update: Value): void {
  const body = selector.body;
  const operation: AtomicOperation = body.extra(update, 0);
  const size = sizeOf(body.type[update]);
  let operand = selector.use(body.operand(update, 1));
  if (operation === AtomicOperation.Sub) operand = selector.emit(X86.NEG_r + Size.Quad, selector.general(), operand);
  selector.matchAddress(body.pointerOperand(update));
  const exchanges = operation === AtomicOperation.Exchange;
  const instruction = selector.emitWithAddress(
    (exchanges ? X86.XCHG_mr : X86.XADD_mr) + size,
    selector.result(update),
    operand,
  );
  if (!exchanges) selector.mir.modifiers[instruction] |= Modifier.Lock;
}

export function selectCompareExchange(selector: X86Selector, exchange: Value): void {
  const { body, mir } = selector;
  if (body.op[body.operand(exchange, 1)] === Op.Pack) return selectPairExchange(selector, exchange);
  const expected = selector.use(body.operand(exchange, 1));
  const replacement = selector.use(body.operand(exchange, 2));
  const result = selector.result(exchange);
  selector.matchAddress(body.pointerOperand(exchange));
  mir.copy(Reg.Rax, expected);
  const instruction = selector.emitWithAddress(
    X86.CMPXCHG_mr + sizeOf(body.type[body.operand(exchange, 1)]),
    0,
    replacement,
  );
  mir.modifiers[instruction] |= Modifier.Lock;
  mir.setEffects(instruction, Bank.General, bitOf(Reg.Rax), bitOf(Reg.Rax));
  mir.copy(result, Reg.Rax);
  selector.emitWithCondition(X86.SETCC_r, Condition.Equal, result + 1);
}

function selectPairExchange(selector: X86Selector, exchange: Value): void {
  const { body, mir } = selector;
  const result = selector.result(exchange);
  const places = [Reg.Rax, Reg.Rdx, Reg.Rbx, Reg.Rcx];
  const halves = places.map((_, index) =>
    selector.use(selector.packedPart(body.operand(exchange, 1 + (index >> 1)), index & 1)),
  );
  selector.matchAddress(body.pointerOperand(exchange));
  places.forEach((place, index) => mir.copy(place, halves[index]));
  const instruction = selector.emitWithAddress(X86.CMPXCHG16B_m, 0);
  mir.modifiers[instruction] |= Modifier.Lock;
  // rbx counts as written so that the prologue saves it.
  mir.setEffects(instruction, Bank.General, setOf(places), setOf([Reg.Rax, Reg.Rdx, Reg.Rbx]));
  mir.copy(result, Reg.Rax);
  mir.copy(result + 1, Reg.Rdx);
  selector.emitWithCondition(X86.SETCC_r, Condition.Equal, result + 2);
}
