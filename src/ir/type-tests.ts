/** Removes the type intrinsics whose answers the program does not need. */
import type { Body } from './body.js';
import type { Builder } from './builder.js';
import { NO_BLOCK, NO_VALUE, type Value } from './ids.js';
import { Intrinsic } from './intrinsics.js';
import type { Module } from './module.js';
import { Op } from './opcodes.js';
import { Type } from './types.js';

export function declaresTypeTests({ symbols }: Module): boolean {
  const intrinsics = symbols.intrinsic.subarray(0, symbols.count);
  return [Intrinsic.TypeTest, Intrinsic.PublicTypeTest, Intrinsic.TypeCheckedLoad].some((one) =>
    intrinsics.includes(one),
  );
}

export function isIntrinsicCall(body: Body, value: Value, intrinsic: Intrinsic): boolean {
  return body.op[value] === Op.Call && body.intrinsic(value) === intrinsic;
}

/** Those that stand in a block. */
export function callsOf(body: Body, intrinsic: Intrinsic): Value[] {
  const calls: Value[] = [];
  for (let row = 1; row < body.valueCount; row++) {
    if (body.block[row] !== NO_BLOCK && isIntrinsicCall(body, row, intrinsic)) calls.push(row);
  }
  return calls;
}

/** The `llvm.type.checked.load` that a value is the loaded pointer of, or none. */
export function checkedLoadOf(body: Body, value: Value): Value {
  if (body.op[value] !== Op.ExtractValue || body.extra(value, 0) !== 0) return NO_VALUE;
  const source = body.operand(value, 0);
  return isIntrinsicCall(body, source, Intrinsic.TypeCheckedLoad) ? source : NO_VALUE;
}

/**
 * Before code generation, which ignores assumptions. A test that guards something stays, and is refused there: only
 * control-flow integrity could answer it.
 */
export function lowerTypeTests(builder: Builder): void {
  const { body } = builder;
  const tests = callsOf(body, Intrinsic.TypeTest);
  const loads = callsOf(body, Intrinsic.TypeCheckedLoad);
  if (tests.length + loads.length === 0) return;
  const isNeeded = findNeeded(body, true);
  for (const test of tests) if (!isNeeded[test]) body.replace(test, body.integer(Type.I1, 1));
  for (const load of loads) if (!isNeeded[load]) dropCheck(builder, load);
}

/** By row: whether some effect depends on it. For an `llvm.type.checked.load`, only its check counts. */
export function findNeeded(body: Body, ignoresAssumptions: boolean): Uint8Array {
  const isNeeded = new Uint8Array(body.valueCount);
  const pending: Value[] = [];
  for (let row = 1; row < body.valueCount; row++) {
    if (body.block[row] === NO_BLOCK || !body.hasSideEffects(row)) continue;
    if (!ignoresAssumptions || !isIntrinsicCall(body, row, Intrinsic.Assume)) pending.push(row);
  }
  for (let user = pending.pop(); user !== undefined; user = pending.pop()) {
    const reader = checkedLoadOf(body, user) || user;
    for (let index = 0; index < body.operandCount[reader]; index++) {
      const operand = body.operand(reader, index);
      if (isNeeded[operand] || body.block[operand] === NO_BLOCK) continue;
      isNeeded[operand] = 1;
      pending.push(operand);
    }
  }
  return isNeeded;
}

/** Makes an `llvm.type.checked.load` a plain load whose check passes. */
export function dropCheck(builder: Builder, checkedLoad: Value): void {
  const { body } = builder;
  builder.before(checkedLoad);
  const slot = builder.addBytes(body.callArgument(checkedLoad, 0), body.callArgument(checkedLoad, 1));
  const pointer = builder.load(Type.Pointer, slot, 0);
  const half = builder.insertValue(body.poison(body.type[checkedLoad]), pointer, 0);
  body.replace(checkedLoad, builder.insertValue(half, body.integer(Type.I1, 1), 1));
}
