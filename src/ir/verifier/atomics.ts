import type { Body } from '../body.js';
import {
  ATOMIC_OPERATION_SPELLING,
  AtomicOperation,
  ORDERING_SPELLING,
  Ordering,
  failureOrderingOf,
  orderingOf,
} from '../flags.js';
import type { TypeId, Value } from '../ids.js';
import { Op } from '../opcodes.js';
import { Type } from '../types.js';
import { fail } from './faults.js';
import { Fact, type TypeFacts } from './type-facts.js';

// Sets of orderings, with a bit for each.
const WEAK = (1 << Ordering.NotAtomic) | (1 << Ordering.Unordered);
const ACQUIRING = (1 << Ordering.Acquire) | (1 << Ordering.AcquireRelease);
const RELEASING = (1 << Ordering.Release) | (1 << Ordering.AcquireRelease);

/** A fence, an atomic update, or a load or store with an ordering. */
export function checkAtomic(body: Body, instruction: Value, facts: TypeFacts): void {
  const op = body.op[instruction];
  const ordering = orderingOf(body.flags[instruction]);
  const result = body.type[instruction];
  const operandType = (index: number): TypeId => body.type[body.operand(instruction, index)];
  if (op === Op.Fence) return forbid(ordering, WEAK | (1 << Ordering.Monotonic), 'a fence');
  facts.require(body.type[body.pointerOperand(instruction)], Fact.Pointer, 'the address');
  if (op === Op.Load) {
    forbid(ordering, RELEASING, 'a load');
    checkAtomicType(facts, result, Fact.Scalar | Fact.Vector, 'an atomic value');
  } else if (op === Op.Store) {
    forbid(ordering, ACQUIRING, 'a store');
    checkAtomicType(facts, operandType(0), Fact.Scalar | Fact.Vector, 'an atomic value');
  } else if (op === Op.CompareExchange) {
    forbid(ordering, WEAK, "'cmpxchg'");
    forbid(failureOrderingOf(body.flags[instruction]), WEAK | RELEASING, "the failure of 'cmpxchg'");
    checkAtomicType(facts, operandType(1), Fact.Integer | Fact.Pointer, "the value of 'cmpxchg'");
    facts.requireType(operandType(2), operandType(1), 'the new value');
    facts.requireType(result, facts.types.struct([operandType(1), Type.I1]), 'the result');
  } else {
    const operation: AtomicOperation = body.extra(instruction, 0);
    const subject = `the value of 'atomicrmw ${ATOMIC_OPERATION_SPELLING[operation]}'`;
    forbid(ordering, WEAK, "'atomicrmw'");
    checkAtomicType(facts, operandType(1), operandsOf(operation), subject);
    facts.requireType(result, operandType(1), 'the result');
  }
}

function operandsOf(operation: AtomicOperation): Fact {
  if (operation === AtomicOperation.Exchange) return Fact.Scalar;
  const isFloat = operation >= AtomicOperation.FAdd && operation <= AtomicOperation.FMin;
  return isFloat || operation >= AtomicOperation.FMaximum ? Fact.Floats : Fact.Integer;
}

function forbid(ordering: Ordering, forbidden: number, subject: string): void {
  if ((forbidden & (1 << ordering)) === 0) return;
  if (ordering === Ordering.NotAtomic) fail(`${subject} needs an ordering`);
  fail(`${subject} cannot have the ordering '${ORDERING_SPELLING[ordering]}'`);
}

function checkAtomicType(facts: TypeFacts, type: TypeId, allowed: Fact, subject: string): void {
  facts.require(type, allowed, subject);
  const bits = facts.module.layout.bits(type);
  if (bits < 8 || (bits & (bits - 1)) !== 0 || facts.has(type, Fact.Scalable)) {
    fail(`the size of an atomic value must be a power of two bytes, unlike that of ${facts.text(type)}`);
  }
}
