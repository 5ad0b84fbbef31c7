/**
 * How values flow through a function's parameters and result, and through its calls to local functions. The record is
 * a `Flow`, a word for each parameter that says whether the body needs it, and then `Call`s.
 */
import type { IntList } from '../../arena/int-list.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import { Flag } from '../../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type Value } from '../../ir/ids.js';
import { isCallOp, isConstantOp, Op } from '../../ir/opcodes.js';
import { SymbolKind, SymbolProperty } from '../../ir/symbols.js';

export const enum Flow {
  /** Whether something in the body depends on the function's type staying as it is. */
  IsPinned,
  /** A `Source`, common to all returns. */
  Result,
  Parameters,
}

export const enum Call {
  Callee,
  /** A `ResultUse`. */
  Result,
  ArgumentCount,
  /** `Source`s. */
  Arguments,
}

/** Where a value comes from. A positive number is a constant; `FirstParameter - n` is parameter n. */
export const enum Source {
  Unknown = 0,
  /** Any value will do. */
  Undefined = -1,
  FirstParameter = -2,
}

export const enum ResultUse {
  None,
  /** Only by being returned. */
  Returned,
  Other,
  /** The call cannot be rewritten at all. It lists no arguments. */
  Pinned,
}

export function summarizeCalls(body: Body, words: IntList): void {
  const { attributes, symbols } = body.module;
  const isHandsOff = attributes.has(attributes.ofFunction(symbols.attributes[body.symbol]), Attribute.OptimizeNone);
  words.clear();
  words.push(+isHandsOff);
  words.push(Source.Undefined);
  for (let index = 0; index < body.argumentCount; index++) words.push(body.useCount[body.argument(index)]);
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
      if (isCallOp(body.op[value])) addCall(body, value, words, isHandsOff);
    }
    const last = body.lastInstruction[block];
    if (body.op[last] !== Op.Return || body.operandCount[last] === 0) continue;
    const known = words.items[Flow.Result];
    const source = known === Source.Unknown ? known : sourceOf(body, body.operand(last, 0));
    if (source === Source.Undefined) continue;
    words.items[Flow.Result] = known === Source.Undefined || known === source ? source : Source.Unknown;
  }
}

function addCall(body: Body, call: Value, words: IntList, isHandsOff: boolean): void {
  const { symbols, signatures } = body.module;
  const isMustTail = body.op[call] === Op.Call && (body.flags[call] & Flag.TailKind) === Flag.MustTail;
  if (isMustTail) words.items[Flow.IsPinned] = 1;
  const callee = body.calledSymbol(call);
  if (!symbols.isLocal(callee) || symbols.kind[callee] !== SymbolKind.Function) return;
  const signature = body.signature(call);
  const isPlain =
    !isHandsOff &&
    !isMustTail &&
    body.op[call] !== Op.CallBranch &&
    signatures.functionType(signature) === symbols.valueType[callee] &&
    signatures.convention(signature) === symbols.property(callee, SymbolProperty.CallingConvention) &&
    signatures.bundleCount(signature) === 0;
  const count = isPlain ? body.callArgumentCount(call) : 0;
  words.push(callee);
  words.push(isPlain ? resultUse(body, call) : ResultUse.Pinned);
  words.push(count);
  for (let index = 0; index < count; index++) {
    const source = sourceOf(body, body.callArgument(call, index));
    words.push(source);
    if (source <= Source.FirstParameter) words.items[Flow.Parameters + Source.FirstParameter - source]--;
  }
}

function resultUse(body: Body, call: Value): ResultUse {
  if (body.useCount[call] === 0) return ResultUse.None;
  const next = body.next[call];
  const isReturned = body.op[next] === Op.Return && body.operandCount[next] === 1 && body.operand(next, 0) === call;
  return isReturned && body.useCount[call] === 1 ? ResultUse.Returned : ResultUse.Other;
}

function sourceOf(body: Body, value: Value): number {
  const op = body.op[value];
  if (op === Op.Argument) return Source.FirstParameter - body.detail[value];
  if (op === Op.Undef || op === Op.Poison) return Source.Undefined;
  return isConstantOp(op) ? body.constantOf(value) : Source.Unknown;
}
