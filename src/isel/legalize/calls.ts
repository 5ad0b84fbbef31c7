/** Values of illegal type on their way into calls and out of functions. */
import { Attribute } from '../../ir/attribute-kinds.js';
import { AttributeSlot } from '../../ir/attributes.js';
import type { Body } from '../../ir/body.js';
import { ConstantKind } from '../../ir/constants.js';
import { Flag } from '../../ir/flags.js';
import { NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { Op, isCallOp } from '../../ir/opcodes.js';
import { SymbolProperty } from '../../ir/symbols.js';
import { Type } from '../../ir/types.js';
import { splitEdge } from './control-flow.js';
import { extendedLimbs } from './limbs.js';
import { KEEP, type Lowering } from './lowering.js';

/** A `call`, `invoke` or `callbr` of anything but an intrinsic. */
export function lowerCall(lowering: Lowering, call: Value): Value {
  const { body, builder, typeParts } = lowering;
  const type = body.type[call];
  const { signatures } = body.module;
  const signature = body.signature(call);
  if (
    typeParts.isLegal(type) ||
    isAssembly(body, body.callee(call)) ||
    !returnsInMemory(lowering, signatures.functionType(signature), signatures.convention(signature))
  ) {
    return packOperands(lowering, call);
  }
  const op = body.op[call];
  const successors =
    op === Op.Invoke ? [splitEdge(builder, body.block[call], body.successor(call, 0)), body.successor(call, 1)] : [];
  builder.before(call);
  const address = builder.instruction(
    op,
    Type.Pointer,
    lowering.operands(call),
    successors,
    body.signature(call),
    body.flags[call],
  );
  if (isMustTail(body, call)) return body.poison(type);
  if (op === Op.Invoke) builder.before(body.firstInstruction[successors[0]]);
  return builder.load(type, address, lowering.temporaryAlignmentLog2(type));
}

export function lowerReturn(lowering: Lowering, exit: Value): Value {
  const { body, builder, typeParts } = lowering;
  const { symbols } = body.module;
  const value = body.operand(exit, 0);
  const type = body.type[value];
  if (typeParts.isLegal(type)) return KEEP;
  if (!isMustTail(body, body.previous[exit])) {
    const convention = symbols.property(body.symbol, SymbolProperty.CallingConvention);
    if (!returnsInMemory(lowering, symbols.valueType[body.symbol], convention)) return packOperands(lowering, exit);
    const address = builder.instruction(Op.ResultAddress, Type.Pointer, []);
    builder.store(value, address, lowering.temporaryAlignmentLog2(type));
  }
  builder.return();
  return NO_VALUE;
}

function returnsInMemory({ legality, types }: Lowering, functionType: TypeId, convention: number): boolean {
  return legality.returnsInMemory(types.result(functionType), convention, types.isVariadic(functionType));
}

function isMustTail(body: Body, value: Value): boolean {
  return body.op[value] === Op.Call && (body.flags[value] & Flag.TailKind) === Flag.MustTail;
}

function isAssembly(body: Body, callee: Value): boolean {
  return (
    body.op[callee] === Op.Constant &&
    body.module.constants.kind(body.constantOf(callee)) === ConstantKind.InlineAssembly
  );
}

/** Gives each operand of illegal type of a call, return or target intrinsic a `Pack` of its own, right before it. */
export function packOperands(lowering: Lowering, instruction: Value): Value {
  const { body, builder } = lowering;
  for (let index = 0; index < body.operandCount[instruction]; index++) {
    const value = body.operand(instruction, index);
    const type = body.type[value];
    if (lowering.typeParts.isLegal(type)) continue;
    const extension = lowering.types.isInteger(type) ? extensionOf(lowering, instruction, index) : undefined;
    const parts = extension === undefined ? lowering.parts(value) : extendedLimbs(lowering, value, extension);
    body.setOperand(instruction, index, builder.instruction(Op.Pack, type, parts));
  }
  return KEEP;
}

function extensionOf({ body, module }: Lowering, instruction: Value, operand: number): Op | undefined {
  const { attributes, signatures, symbols } = module;
  const extensions = (1 << Attribute.SignExtend) | (1 << Attribute.ZeroExtend);
  let mask = 0;
  if (body.op[instruction] === Op.Return) mask = attributes.mask(attributes.ofResult(symbols.attributes[body.symbol]));
  else if (isCallOp(body.op[instruction])) {
    // What the call does not say, the callee's declaration may.
    const slot = AttributeSlot.FirstParameter + operand - 1;
    mask = attributes.mask(attributes.slot(signatures.attributes(body.signature(instruction)), slot));
    if ((mask & extensions) === 0)
      mask = attributes.mask(attributes.slot(symbols.attributes[body.calledSymbol(instruction)], slot));
  }
  if ((mask & extensions) === 0) return undefined;
  return (mask & (1 << Attribute.SignExtend)) !== 0 ? Op.SExt : Op.ZExt;
}
