/** Reads the operand bundles of `llvm.assume`. */
import type { Body } from '../ir/body.js';
import { NO_VALUE, type Value } from '../ir/ids.js';
import { Op } from '../ir/opcodes.js';
import { Type } from '../ir/types.js';

/** Calls `visit` with the inputs of each bundle that has this tag. Those that a bundle lacks are none. */
export function forEachAssumed(
  body: Body,
  assume: Value,
  tag: string,
  visit: (pointer: Value, amount: Value, offset: Value) => void,
): void {
  const { signatures, strings } = body.module;
  const signature = body.signature(assume);
  let start = body.callArgumentCount(assume);
  for (let index = 0; index < signatures.bundleCount(signature); index++) {
    const bundle = signatures.bundle(signature, index);
    const input = (place: number): Value =>
      place < bundle.inputCount ? body.callArgument(assume, start + place) : NO_VALUE;
    if (bundle.inputCount > 0 && strings.equals(bundle.tag, tag)) visit(input(0), input(1), input(2));
    start += bundle.inputCount;
  }
}

/** The value of a bundle's input if it is a positive constant of 31 bits, or else 0. */
export function assumedAmount(body: Body, input: Value): number {
  return input !== NO_VALUE && body.isInt32(input) ? Math.max(body.lowWord(input), 0) : 0;
}

/** `isNullValid` says that being dereferenceable does not rule out null. */
export function forEachAssumedNonNull(
  body: Body,
  assume: Value,
  isNullValid: boolean,
  visit: (pointer: Value) => void,
): void {
  forEachAssumed(body, assume, 'nonnull', (pointer) => {
    if (body.op[pointer] === Op.Argument || body.op[pointer] >= Op.Invoke) visit(pointer);
  });
  if (isNullValid) return;
  forEachAssumed(body, assume, 'dereferenceable', (pointer, size) => {
    const isVariable = body.op[pointer] === Op.Argument || body.op[pointer] >= Op.Invoke;
    if (isVariable && body.type[pointer] === Type.Pointer && assumedAmount(body, size) > 0) visit(pointer);
  });
}
