/** Makes the calls of a body fit the upgraded declarations of intrinsics. */
import type { Body } from '../../ir/body.js';
import { InputError } from '../../ir/errors.js';
import { NO_BLOCK, NO_VALUE, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op, isCallOp } from '../../ir/opcodes.js';
import { NO_PARAMETER, attributesWithout, isDebugIntrinsic, removedParameter, typeWithout } from './intrinsics.js';

export function upgradeCalls(body: Body): void {
  const { module } = body;
  const { symbols, signatures } = module;
  const markers: Value[] = [];
  for (let call = 1; call < body.valueCount; call++) {
    if (!isCallOp(body.op[call]) || body.block[call] === NO_BLOCK) continue;
    if (body.intrinsic(call) === Intrinsic.None) continue;
    const symbol = body.calledSymbol(call);
    const survivor = symbols.find(symbols.name[symbol]);
    if (survivor !== symbol) body.setOperand(call, 0, body.global(survivor));
    const intrinsic = body.intrinsic(call);
    // Readers turn the usual form into a record themselves.
    if (isDebugIntrinsic(intrinsic)) {
      throw new InputError('a debug intrinsic takes a plain call', body.sourceOffset[call] - 1);
    }
    const removed = removedParameter(module, intrinsic, signatures.functionType(body.signature(call)));
    if (removed === NO_PARAMETER || body.op[call] !== Op.Call) continue;
    const isMarker = intrinsic === Intrinsic.LifetimeStart || intrinsic === Intrinsic.LifetimeEnd;
    removeArgument(body, call, removed, isMarker ? 0 : alignmentArgument(body, call, removed));
    if (isMarker) markers.push(call);
  }
  if (markers.length !== 0) pointMarkersAtAllocas(body, markers);
}

function alignmentArgument(body: Body, call: Value, index: number): number {
  const argument = body.callArgument(call, index);
  const alignment = body.lowWord(argument);
  if (body.op[argument] === Op.Integer && (alignment & (alignment - 1)) === 0) return alignment;
  throw new InputError('the alignment of a masked access must be a constant power of two', body.sourceOffset[call] - 1);
}

function removeArgument(body: Body, call: Value, removed: number, alignment: number): void {
  const { module } = body;
  const { signatures } = module;
  const old = body.signature(call);
  body.detail[call] = signatures.withBundles(
    typeWithout(module, signatures.functionType(old), removed),
    attributesWithout(module, signatures.attributes(old), removed, alignment),
    signatures.convention(old),
    Array.from({ length: signatures.bundleCount(old) }, (_, index) => signatures.bundle(old, index)),
  );
  const operands = Array.from({ length: body.operandCount[call] }, (_, index) => body.operand(call, index));
  operands.splice(removed + 1, 1);
  body.reshape(call, operands.length, 0);
  operands.forEach((operand, index) => body.initOperand(call, index, operand));
}

/**
 * A marker must now name an `alloca` itself. One that names anything else may be the start of any slot's lifetime, and
 * to drop it alone could leave that slot dead while in use, so then all of them go.
 */
function pointMarkersAtAllocas(body: Body, markers: readonly Value[]): void {
  for (const marker of markers) {
    const slot = underlyingAlloca(body, body.callArgument(marker, 0));
    if (slot === NO_VALUE) return markers.forEach((each) => body.erase(each));
    body.setOperand(marker, 1, slot);
  }
}

/** Unreachable code may have cycles of casts. */
const MAX_CASTS = 32;

function underlyingAlloca(body: Body, pointer: Value): Value {
  const type = body.type[pointer];
  for (let count = 0; count < MAX_CASTS && keepsAddress(body, pointer); count++) pointer = body.operand(pointer, 0);
  return body.op[pointer] === Op.Alloca && body.type[pointer] === type ? pointer : NO_VALUE;
}

function keepsAddress(body: Body, pointer: Value): boolean {
  if (body.op[pointer] !== Op.GetElementPtr) return body.op[pointer] === Op.BitCast;
  for (let index = 1; index < body.operandCount[pointer]; index++) {
    const offset = body.operand(pointer, index);
    if (!body.isInt32(offset) || body.lowWord(offset) !== 0) return false;
  }
  return true;
}
