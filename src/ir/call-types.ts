/** The `kcfi` bundle, by which an indirect call says what type of function it may reach. */
import type { Body } from './body.js';
import { NO_SYMBOL, NO_VALUE, type Value } from './ids.js';

/** The operand that holds the type id, or 0 if the call has none. */
function typeIdIndex(body: Body, call: Value): number {
  const { signatures, strings } = body.module;
  const signature = body.signature(call);
  for (let index = 0, skipped = 0; index < signatures.bundleCount(signature); index++) {
    const { tag, inputCount } = signatures.bundle(signature, index);
    if (strings.equals(tag, 'kcfi')) return 1 + body.callArgumentCount(call) + skipped;
    skipped += inputCount;
  }
  return 0;
}

/** An `i32` constant, or none. */
export function expectedTypeId(body: Body, call: Value): Value {
  const index = typeIdIndex(body, call);
  return index === 0 ? NO_VALUE : body.operand(call, index);
}

/** Whether a call has a bundle that asks for more than a check of its target. */
export function hasOtherBundles(body: Body, call: Value): boolean {
  const count = body.module.signatures.bundleCount(body.signature(call));
  return count > 1 || (count === 1 && typeIdIndex(body, call) === 0);
}

/** Takes the bundle from a call that has become direct. Returns whether there was one. */
export function dropTypeCheckIfDirect(body: Body, call: Value): boolean {
  const dropped = typeIdIndex(body, call);
  if (dropped === 0 || body.calledSymbol(call) === NO_SYMBOL) return false;
  const { signatures, strings } = body.module;
  const signature = body.signature(call);
  const bundles = Array.from({ length: signatures.bundleCount(signature) }, (_, at) =>
    signatures.bundle(signature, at),
  );
  const operands = Array.from({ length: body.operandCount[call] }, (_, at) => body.operand(call, at));
  const successors = Array.from({ length: body.successorCount(call) }, (_, at) => body.successor(call, at));
  operands.splice(dropped, 1);
  body.reshape(call, operands.length, successors.length);
  operands.forEach((operand, at) => body.initOperand(call, at, operand));
  successors.forEach((block, at) => body.setSuccessor(call, at, block));
  body.detail[call] = signatures.withBundles(
    signatures.functionType(signature),
    signatures.attributes(signature),
    signatures.convention(signature),
    bundles.filter(({ tag }) => !strings.equals(tag, 'kcfi')),
  );
  return true;
}
