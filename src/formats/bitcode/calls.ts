/** `call`, `invoke` and `callbr`, and the operand bundles that come before them. */
import { Flag } from '../../ir/flags.js';
import type { AttributeListId, Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { corrupt } from './bitstream.js';
import { lookUp } from './context.js';
import type { Operands } from './operands.js';
import { operatorFlags } from './operators.js';
import { takeFunctionType } from './types.js';

const enum CallBit {
  Tail = 1,
  MustTail = 1 << 14,
  NoTail = 1 << 16,
  HasFastMath = 1 << 17,
}

const CONVENTION_MASK = 1023;
/** Stands before an input of a bundle that is metadata. */
const METADATA_MARK = 1 << 31;

export function readCall(operands: Operands): Value {
  const attributes = operands.context.takeAttributes();
  const bits = operands.stream.take();
  let flags = bits & CallBit.HasFastMath ? operatorFlags(Op.Call, operands.stream.take()) : 0;
  if (bits & CallBit.NoTail) flags |= Flag.NoTail;
  else if (bits & CallBit.MustTail) flags |= Flag.MustTail;
  else if (bits & CallBit.Tail) flags |= Flag.Tail;
  return finishCall(operands, Op.Call, attributes, bits >> 1, flags);
}

export function readBranchingCall(operands: Operands, op: Op): Value {
  const attributes = operands.context.takeAttributes();
  const bits = operands.stream.take();
  operands.addBlock();
  for (let left = op === Op.Invoke ? 1 : operands.stream.take(); left > 0; left--) operands.addBlock();
  return finishCall(operands, op, attributes, op === Op.Invoke ? bits : bits >> 1, 0);
}

export function readBundle(operands: Operands): void {
  const { stream, context, bundleInputs } = operands;
  const tag = lookUp(context.tables.bundleTags, stream.take(), 'bundle tag');
  const start = bundleInputs.length;
  while (stream.remaining > 0) {
    if (stream.low[stream.cursor] === METADATA_MARK) {
      stream.take();
      operands.add(Type.Metadata);
    } else operands.addTyped();
    bundleInputs.push(operands.values.pop());
  }
  operands.bundles.push({ tag, inputCount: bundleInputs.length - start });
}

function finishCall(operands: Operands, op: Op, attributes: AttributeListId, bits: number, flags: number): Value {
  const { stream, context, bundles, bundleInputs } = operands;
  const { types, signatures } = context.module;
  const type = takeFunctionType(context);
  if (!types.isPointer(operands.addTyped())) throw corrupt('a callee is not a pointer');
  const count = types.parameterCount(type);
  for (let index = 0; index < count; index++) operands.add(types.parameter(type, index));
  if (stream.remaining > 0 && !types.isVariadic(type)) throw corrupt('a call has too many arguments');
  while (stream.remaining > 0) operands.addTyped();
  const convention = bits & CONVENTION_MASK;
  if (bundles.length === 0) {
    return operands.create(op, types.result(type), flags, signatures.plain(type, attributes, convention));
  }
  const signature = signatures.withBundles(type, attributes, convention, bundles);
  for (let index = 0; index < bundleInputs.length; index++) operands.values.push(bundleInputs.at(index));
  bundles.length = bundleInputs.length = 0;
  return operands.create(op, types.result(type), flags, signature);
}
