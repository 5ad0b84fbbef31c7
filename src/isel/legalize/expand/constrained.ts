/**
 * Constrained floating point. Nothing after legalization folds or reorders arithmetic, so the plain operation obeys
 * the dynamic rounding mode and raises its exceptions in order.
 */
import { Flag } from '../../../ir/flags.js';
import type { Value } from '../../../ir/ids.js';
import { Intrinsic, intrinsicNamed } from '../../../ir/intrinsics.js';
import { MetadataKind } from '../../../ir/metadata.js';
import { OP_SHAPE, OP_SPELLING, Op, Shape } from '../../../ir/opcodes.js';
import { FLOAT_PREDICATE_SPELLING, FloatPredicate, Outcome } from '../../../ir/predicates.js';
import { Type } from '../../../ir/types.js';
import type { Emitter } from './emitter.js';
import { formatOf } from './float-formats.js';

export function expandConstrained(emit: Emitter, call: Value): Value | undefined {
  const result = emitPlainOperation(emit, call);
  if (result !== undefined && textOperand(emit, call, emit.body.operandCount[call] - 1) === 'fpexcept.strict') {
    // The exceptions must be raised here, even if the result is wanted later or never.
    emit.builder.store(result, emit.stackSlot(emit.typeOf(result)), 0, Flag.Volatile);
  }
  return result;
}

/** The string in a metadata operand, or nothing if it holds something else. */
function textOperand({ body }: Emitter, call: Value, index: number): string {
  const { strings, metadata } = body.module;
  const operand = body.operand(call, index);
  const node = body.detail[operand];
  const isText = body.op[operand] === Op.Metadata && metadata.kind(node) === MetadataKind.String;
  return isText ? strings.text(metadata.payload(node, 0)) : '';
}

function emitPlainOperation(emit: Emitter, call: Value): Value | undefined {
  const body = emit.body;
  const { symbols, strings } = body.module;
  const type = body.type[call];
  // llvm.experimental.constrained.NAME.TYPES
  const name = strings.text(symbols.name[body.extra(call, 0)]).split('.')[3];
  const values = emit.operands(call).filter((value) => body.type[value] !== Type.Metadata);
  const [left, right] = values;

  if (name === 'fcmp' || name === 'fcmps') {
    const predicate = FLOAT_PREDICATE_SPELLING.indexOf(textOperand(emit, call, 2));
    if (predicate < 0) return undefined;
    return name === 'fcmp'
      ? emit.compareFloats(predicate, left, right)
      : compareSignaling(emit, predicate, left, right);
  }
  const op: Op = OP_SPELLING.indexOf(name);
  if (OP_SHAPE[op] === Shape.FloatBinary) return emit.binary(op, left, right);
  if (OP_SHAPE[op] === Shape.Cast) return emit.cast(op, left, type);
  const intrinsic = intrinsicNamed(`llvm.${name}`);
  return intrinsic === Intrinsic.Target ? undefined : emit.intrinsic(intrinsic, values, type);
}

/** A plain comparison is quiet. Subtracting infinity from itself when the operands are unordered signals for it. */
function compareSignaling(emit: Emitter, predicate: FloatPredicate, left: Value, right: Value): Value {
  const type = emit.typeOf(left);
  const infinity = emit.float(type, formatOf(emit, type).infinity);
  const witness = emit.select(emit.compareFloats(FloatPredicate.Uno, left, right), infinity, emit.body.zero(type));
  const difference = emit.binary(Op.FSub, witness, witness);
  const isUnordered = emit.compareFloats(FloatPredicate.Uno, difference, difference);
  return emit.select(isUnordered, predicate & Outcome.Unordered ? 1n : 0n, emit.compareFloats(predicate, left, right));
}
