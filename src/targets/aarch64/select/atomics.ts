/**
 * Atomic operations. An update is one instruction with the large system extensions, else a call of a support routine
 * that looks for them at run time, if the function allows that, else a loop of exclusive accesses.
 */
import type { Body } from '../../../ir/body.js';
import { AtomicOperation, failureOrderingOf, Ordering, orderingOf } from '../../../ir/flags.js';
import type { Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { SymbolKind } from '../../../ir/symbols.js';
import { Type } from '../../../ir/types.js';
import { ReferenceKind } from '../../../mir/machine-function.js';
import type { Register } from '../../../mir/registers.js';
import { comparisonFields, Exchange, Order } from '../atomics.js';
import { A64Pseudo, Access, Bank, CALLER_SAVED, Condition, Field, Reg } from '../machine.js';
import { A64 } from '../opcodes.generated.js';
import { emitSet } from './conditions.js';
import type { A64Selector } from './selector.js';

/** Which accesses of the inner shareable domain a `dmb` waits for. */
const enum Barrier {
  Loads = 9 << 8,
  All = 11 << 8,
}

interface Update {
  opcode: A64;
  fields: number;
  /** Its name among the support routines, if it has one. */
  routine?: string;
  /** Applied to zero and the operand first. */
  preparation?: A64;
}

const UPDATES: Partial<Record<AtomicOperation, Update>> = {
  [AtomicOperation.Exchange]: { opcode: A64.SWP, fields: 0, routine: 'swp' },
  [AtomicOperation.Add]: { opcode: A64.LDOP, fields: 0, routine: 'ldadd' },
  [AtomicOperation.Sub]: { opcode: A64.LDOP, fields: 0, routine: 'ldadd', preparation: A64.SUB_rr },
  [AtomicOperation.And]: { opcode: A64.LDOP, fields: 1 << 12, routine: 'ldclr', preparation: A64.ORN_rr },
  [AtomicOperation.Xor]: { opcode: A64.LDOP, fields: 2 << 12, routine: 'ldeor' },
  [AtomicOperation.Or]: { opcode: A64.LDOP, fields: 3 << 12, routine: 'ldset' },
  [AtomicOperation.Max]: { opcode: A64.LDOP, fields: 4 << 12 },
  [AtomicOperation.Min]: { opcode: A64.LDOP, fields: 5 << 12 },
  [AtomicOperation.UMax]: { opcode: A64.LDOP, fields: 6 << 12 },
  [AtomicOperation.UMin]: { opcode: A64.LDOP, fields: 7 << 12 },
};

// By `Order`.
const ROUTINE_ENDINGS = ['relax', 'acq', 'rel', 'acq_rel'];
const UPDATE_ORDERS = [0, 1 << 23, 1 << 22, 3 << 22];
const EXCHANGE_ORDERS = [0, 1 << 22, 1 << 15, (1 << 22) | (1 << 15)];

const WIDE_PAIR = 1 << 30;

/** By `Ordering`. */
const ORDERS = [0, 0, 0, Order.Acquire, Order.Release, Order.Acquire | Order.Release, Order.Acquire | Order.Release];

export function isAtomic(body: Body, instruction: Value): boolean {
  const op = body.op[instruction];
  if (op === Op.Load || op === Op.Store) return orderingOf(body.flags[instruction]) !== Ordering.NotAtomic;
  return op === Op.AtomicUpdate || op === Op.CompareExchange;
}

/** Of an aligned one, of a legal type. The legalizer makes the others from these. */
export function supportsAtomic(body: Body, atomic: Value): boolean {
  const op = body.op[atomic];
  if (op === Op.AtomicUpdate && body.extra(atomic, 0) > AtomicOperation.UMin) return false;
  return body.type[op === Op.Load ? atomic : body.operand(atomic, op === Op.Store ? 0 : 1)] <= Type.Pointer;
}

export function selectFence(selector: A64Selector, fence: Value): void {
  const { body, module } = selector;
  if (module.strings.text(body.detail[fence]) === 'singlethread') return;
  const isAcquire = orderingOf(body.flags[fence]) === Ordering.Acquire;
  selector.emit(A64.DMB, isAcquire ? Barrier.Loads : Barrier.All, Reg.Zero);
}

/** A load or store that is more than monotonic. */
export function selectOrderedAccess(selector: A64Selector, instruction: Value, access: Access, value: Register): void {
  const { body, traits } = selector;
  const size = access & (3 << Access.SizeShift);
  const address = selector.use(body.pointerOperand(instruction));
  const mayPassStores = orderingOf(body.flags[instruction]) === Ordering.Acquire && traits.features.has('rcpc');
  if (body.op[instruction] === Op.Store) selector.emit(A64.STLR, size, Reg.Zero, address, value);
  else selector.emit(mayPassStores ? A64.LDAPR : A64.LDAR, size, value, address);
}

export function selectAtomicUpdate(selector: A64Selector, atomic: Value): void {
  const { body, mir } = selector;
  const operation: AtomicOperation = body.extra(atomic, 0);
  const update = UPDATES[operation];
  const order = ORDERS[orderingOf(body.flags[atomic])];
  const sizeLog2 = sizeLog2Of(selector, atomic);
  const result = selector.result(atomic);
  const address = selector.use(body.pointerOperand(atomic));
  let operand = selector.use(body.operand(atomic, 1));
  const routine = isOutlined(selector) ? update?.routine : undefined;
  if (update === undefined || (routine === undefined && !selector.traits.features.has('lse')))
    return emitLoop(selector, operation, sizeLog2, order, result, address, operand);
  if (update.preparation !== undefined)
    operand = selector.emit(update.preparation, Field.Wide, selector.general(), Reg.Zero, operand);
  if (routine === undefined) {
    const fields = update.fields | UPDATE_ORDERS[order] | (sizeLog2 << Access.SizeShift);
    return void selector.emit(update.opcode, fields, result, address, operand);
  }
  callRoutine(selector, routine, sizeLog2, order, [operand, address]);
  mir.copy(result, Reg.X0);
}

export function selectCompareExchange(selector: A64Selector, exchange: Value): void {
  const { body, mir } = selector;
  const order = ORDERS[orderingOf(body.flags[exchange])] | ORDERS[failureOrderingOf(body.flags[exchange])];
  if (body.op[body.operand(exchange, 1)] === Op.Pack) return selectPairExchange(selector, exchange, order);
  const sizeLog2 = sizeLog2Of(selector, body.operand(exchange, 1));
  const result = selector.result(exchange);
  const [address, expected, replacement] = [0, 1, 2].map((index) => selector.use(body.operand(exchange, index)));
  if (selector.traits.features.has('lse'))
    selector.emit(
      A64.CAS,
      EXCHANGE_ORDERS[order] | (sizeLog2 << Access.SizeShift),
      result,
      expected,
      replacement,
      address,
    );
  else if (isOutlined(selector)) {
    callRoutine(selector, 'cas', sizeLog2, order, [expected, replacement, address]);
    mir.copy(result, Reg.X0);
  } else emitLoop(selector, Exchange.Single, sizeLog2, order, result, address, replacement, expected);
  selector.emit(A64.SUBS_rx, comparisonFields(sizeLog2), Reg.Zero, result, expected);
  emitSet(selector, result + 1, Condition.Equal);
}

/** All three ways use the registers of the support routine, which are also the even pairs that `casp` needs. */
function selectPairExchange(selector: A64Selector, exchange: Value, order: Order): void {
  const { body, mir } = selector;
  const result = selector.result(exchange);
  const halves = [0, 1, 2, 3].map((index) =>
    selector.use(selector.packedPart(body.operand(exchange, 1 + (index >> 1)), index & 1)),
  );
  const operands = [...halves, selector.use(body.pointerOperand(exchange))];
  if (isOutlined(selector)) callRoutine(selector, 'cas', 4, order, operands);
  else {
    const reads = fillRegisters(selector, operands);
    const isAtOnce = selector.traits.features.has('lse');
    if (isAtOnce) selector.emit(A64.CASP, WIDE_PAIR | EXCHANGE_ORDERS[order], Reg.X0, Reg.Zero, Reg.X0 + 2, Reg.X0 + 4);
    else emitLoop(selector, Exchange.Pair, 3, order);
    mir.setEffects(selector.latest, Bank.General, reads, isAtOnce ? 0b11 : 0b11100011);
  }
  mir.copy(result, Reg.X0);
  mir.copy(result + 1, Reg.X1);
  selector.emit(A64.SUBS_rr, Field.Wide, Reg.Zero, result, halves[0]);
  selector.emit(A64.CCMP_rr, Field.Wide | (Condition.Equal << Field.ConditionShift), Reg.Zero, result + 1, halves[1]);
  emitSet(selector, result + 2, Condition.Equal);
}

function sizeLog2Of(selector: A64Selector, value: Value): number {
  return Math.log2(selector.bitsOf(selector.body.type[value]) / 8);
}

function isOutlined({ traits }: A64Selector): boolean {
  return traits.features.has('outline-atomics') && !traits.features.has('lse');
}

function emitLoop(
  selector: A64Selector,
  operation: AtomicOperation | Exchange,
  sizeLog2: number,
  order: Order,
  result: Register = Reg.Zero,
  ...sources: Register[]
): void {
  selector.emit(A64Pseudo.Atomic, (sizeLog2 << Access.SizeShift) | order, result, ...sources);
  selector.mir.immediate[selector.latest] = operation;
}

/** From x0 on. Returns them as a set. */
function fillRegisters(selector: A64Selector, values: Register[]): number {
  values.forEach((value, index) => selector.mir.copy(Reg.X0 + index, value));
  return (1 << values.length) - 1;
}

function callRoutine(selector: A64Selector, stem: string, sizeLog2: number, order: Order, values: Register[]): void {
  const { mir, module } = selector;
  const name = module.strings.internText(`__aarch64_${stem}${1 << sizeLog2}_${ROUTINE_ENDINGS[order]}`);
  const symbol = module.symbols.external(name, SymbolKind.Function, module.types.function(Type.Void, []));
  const reads = fillRegisters(selector, values);
  const call = mir.emit(A64Pseudo.Call, 0, 0, 0, 0);
  mir.setReference(call, ReferenceKind.Symbol, symbol, 0);
  mir.setEffects(call, Bank.General, reads, CALLER_SAVED);
  mir.setEffects(call, Bank.Vector, 0, selector.clobberedVectors);
  mir.frame.makesCalls = true;
}
