/**
 * `ipsccp` and `deadargelim`. The serial step gives a function its new type and writes down what became of its result
 * and of each parameter. Its body and its calls are brought into line as they are thawed.
 */
import { IntList } from '../../arena/int-list.js';
import { attachmentOf, setAttachment } from '../../ir/attachments.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import { AttributeSlot } from '../../ir/attributes.js';
import type { Body } from '../../ir/body.js';
import { Flag } from '../../ir/flags.js';
import { NO_BLOCK, NO_CONSTANT, NO_VALUE, type AttributeListId, type SymbolId, type Value } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { isCallOp, Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { Record, type FunctionStore } from './function-store.js';
import { OPEN_SLOT, type ValueFlow } from './value-flow.js';

/** The record is one of these for the result, and then one for each former parameter. */
const enum Change {
  Type,
  IsRemoved,
  /** What it always is, if that is known. */
  Constant,
  Length,
}

const values = new IntList<Value>();
const sets = new IntList();

export function changeSignature(
  module: Module,
  store: FunctionStore,
  symbol: SymbolId,
  flow: ValueFlow,
  removesDead: boolean,
): void {
  const { symbols, types } = module;
  const first = flow.resultSlot[symbol];
  if (first === OPEN_SLOT) return;
  const type = symbols.valueType[symbol];
  const count = 1 + types.parameterCount(type);
  let changes = false;
  for (let index = types.result(type) === Type.Void ? 1 : 0; index < count; index++) {
    changes ||= flow.constantIn(first + index) !== NO_CONSTANT || (removesDead && flow.isNeeded[first + index] === 0);
  }
  if (!changes) return;
  const start = store.allocate(symbol, Record.SignatureChange, count * Change.Length);
  const kept = [];
  for (let index = 0, at = start; index < count; index++, at += Change.Length) {
    const former = index === 0 ? types.result(type) : types.parameter(type, index - 1);
    const isRemoved = removesDead && flow.isNeeded[first + index] === 0 && former !== Type.Void;
    store.words[at + Change.Type] = former;
    store.words[at + Change.IsRemoved] = +isRemoved;
    store.words[at + Change.Constant] = flow.constantIn(first + index);
    if (!isRemoved) kept.push(former);
    else if (index === 0) kept.push(Type.Void);
  }
  symbols.valueType[symbol] = types.function(kept[0], kept.slice(1), false);
  symbols.attributes[symbol] = changeAttributes(module, store, symbol, symbols.attributes[symbol]);
}

/** What stands for each former argument of a body that was just reset, if its signature has changed. */
export function formerArguments(body: Body, store: FunctionStore): IntList<Value> | undefined {
  const length = store.length(body.symbol, Record.SignatureChange);
  if (length === 0) return undefined;
  const start = store.start(body.symbol, Record.SignatureChange);
  values.clear();
  for (let at = start + Change.Length, index = 0; at < start + length; at += Change.Length) {
    const argument = store.words[at + Change.IsRemoved] === 0 ? body.argument(index++) : NO_VALUE;
    values.push(standIn(body, store, at, argument));
  }
  return values;
}

/** Rewrites the returns of a thawed body, and its calls to functions whose signatures have changed. */
export function applySignatureChanges(body: Body, store: FunctionStore): void {
  const { symbols, types } = body.module;
  const returnsNothing = types.result(symbols.valueType[body.symbol]) === Type.Void;
  for (let value = 1, end = body.valueCount; value < end; value++) {
    if (body.block[value] === NO_BLOCK) continue;
    if (body.op[value] === Op.Return && returnsNothing) body.reshape(value, 0, 0);
    if (isCallOp(body.op[value]) && store.length(body.calledSymbol(value), Record.SignatureChange) !== 0) {
      rewriteCall(body, store, value);
    }
  }
}

function rewriteCall(body: Body, store: FunctionStore, call: Value): void {
  const { module } = body;
  const { signatures, symbols, types } = module;
  const callee = body.calledSymbol(call);
  const start = store.start(callee, Record.SignatureChange);
  const type = symbols.valueType[callee];
  const attributes = changeAttributes(module, store, callee, signatures.attributes(body.signature(call)));
  const signature = signatures.plain(type, attributes, signatures.convention(body.signature(call)));
  const keepsResult = store.words[start + Change.IsRemoved] === 0;
  const flags = keepsResult ? body.flags[call] : body.flags[call] & ~Flag.Promises;
  const successorCount = body.successorCount(call);
  const made = body.create(
    body.op[call],
    types.result(type),
    flags,
    signature,
    1 + types.parameterCount(type),
    successorCount,
  );
  body.initOperand(made, 0, body.callee(call));
  for (let index = 1, kept = 1; index < body.operandCount[call]; index++) {
    if (store.words[start + index * Change.Length + Change.IsRemoved] === 0) {
      body.initOperand(made, kept++, body.operand(call, index));
    }
  }
  for (let edge = 0; edge < successorCount; edge++) body.setSuccessor(made, edge, body.successor(call, edge));
  body.location[made] = body.location[call];
  if (keepsResult && body.hasNames) body.setName(made, body.name[call]);
  if (keepsResult && body.hasAttachments) body.setAttachments(made, body.attachments[call]);
  else setAttachment(body, made, 'probe', attachmentOf(body, call, 'probe'));
  body.insertBefore(call, made);
  body.replace(call, standIn(body, store, start, keepsResult ? made : NO_VALUE));
}

/** For the users of the value that the `Change` at `at` describes. `kept` is none if it was removed. */
function standIn(body: Body, { words }: FunctionStore, at: number, kept: Value): Value {
  const constant = words[at + Change.Constant];
  return constant !== NO_CONSTANT ? body.constant(constant) : kept || body.poison(words[at + Change.Type]);
}

/** Of the function, or of a call to it. */
function changeAttributes(
  module: Module,
  store: FunctionStore,
  symbol: SymbolId,
  list: AttributeListId,
): AttributeListId {
  if (list === 0) return 0;
  const { attributes, types } = module;
  const { words } = store;
  const start = store.start(symbol, Record.SignatureChange);
  const end = start + store.length(symbol, Record.SignatureChange);
  const losesResult = words[start + Change.IsRemoved] !== 0;
  let fixesPointer = false;
  sets.clear();
  sets.push(attributes.ofFunction(list));
  sets.push(losesResult ? 0 : attributes.ofResult(list));
  for (let at = start + Change.Length, index = 0; at < end; at += Change.Length, index++) {
    const isPointer = types.isPointer(types.scalar(words[at + Change.Type]));
    fixesPointer ||= isPointer && words[at + Change.Constant] !== NO_CONSTANT;
    if (words[at + Change.IsRemoved] !== 0) continue;
    if (losesResult) list = attributes.without(list, AttributeSlot.FirstParameter + index, Attribute.Returned);
    sets.push(attributes.ofParameter(list, index));
  }
  const changed = attributes.list(sets.items, 0, sets.length);
  // What was reached through an argument is now other memory.
  return fixesPointer ? attributes.without(changed, AttributeSlot.Function, Attribute.Memory) : changed;
}
