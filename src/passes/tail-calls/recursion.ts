/**
 * Turns a function's tail calls of itself into jumps to its start. A call whose result is first added to, multiplied
 * by or masked with something else counts too: the loop gathers those operands, and each return applies them.
 */
import { isSpeculatable } from '../../analysis/effects.js';
import type { Body } from '../../ir/body.js';
import { addIncoming, discardInstruction, splitBlockBefore } from '../../ir/control-flow-edits.js';
import { setRecordValue } from '../../ir/debug-records.js';
import { salvageRecord } from '../../ir/debug-salvage.js';
import { Flag } from '../../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { SymbolProperty } from '../../ir/symbols.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { forgetValues } from '../debug/records.js';
import { FRAME_PARAMETERS } from './marking.js';
import { isTailCall, onlyReturns, openBlock, previousWork } from './returns.js';

/** Between the call and the return. */
const MAX_INSTRUCTIONS = 8;

interface Recursion {
  call: Value;
  /** What is done to the result before it is returned, or none. */
  accumulation: Value;
}

export function eliminateRecursion(context: PassContext): boolean {
  const { body, builder } = context;
  let sites: Recursion[] | undefined;
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    const site = findRecursion(context, block);
    if (site !== undefined) (sites ??= []).push(site);
  }
  if (sites === undefined || !canLoop(context)) return false;
  const model = sites.find((site) => site.accumulation !== NO_VALUE)?.accumulation ?? NO_VALUE;
  const op = body.op[model];

  const entry = body.entryBlock;
  const header = splitBlockBefore(body, body.firstInstruction[entry]);
  body.probes?.move(entry, header, NO_VALUE);
  builder.before(body.firstInstruction[header]).atEnd(entry).jump(header);
  builder.before(body.firstInstruction[header]);
  const phis = Array.from({ length: body.argumentCount }, (_, index) =>
    builder.phi(body.type[body.argument(index)], [], []),
  );
  useInsteadOfArguments(body, phis);
  phis.forEach((phi, index) => addIncoming(body, phi, body.argument(index), entry));
  const type = body.type[model];
  const total = model && builder.phi(type, [body.integer(type, op === Op.Mul ? 1 : op === Op.And ? -1 : 0)], [entry]);

  for (const site of sites)
    if (site.accumulation === NO_VALUE || body.op[site.accumulation] === op)
      closeLoop(context, site, header, phis, total);
  for (let block = header; total !== NO_VALUE && block !== NO_BLOCK; block = body.nextBlock[block]) {
    const exit = body.lastInstruction[block];
    if (body.op[exit] === Op.Return)
      body.setOperand(exit, 0, builder.before(exit).binary(op, total, body.operand(exit, 0)));
  }
  return true;
}

function findRecursion(context: PassContext, block: Block): Recursion | undefined {
  const { body } = context;
  const terminator = body.lastInstruction[block];
  if (body.op[terminator] !== Op.Jump && body.op[terminator] !== Op.Return) return undefined;
  let call = previousWork(body, terminator);
  for (let count = 0; count < MAX_INSTRUCTIONS && body.op[call] > Op.Call; count++) call = previousWork(body, call);
  const isRecursive = isTailCall(body, call) && body.calledSymbol(call) === body.symbol;
  return isRecursive && matchesFunction(context, call) ? examineCall(context, block, call) : undefined;
}

function examineCall(context: PassContext, block: Block, call: Value): Recursion | undefined {
  const { body } = context;
  const terminator = body.lastInstruction[block];

  let accumulation = NO_VALUE;
  for (let value = previousWork(body, terminator); value !== call; value = previousWork(body, value)) {
    // All else will run before the recursion instead of after it.
    if (body.op[value] === Op.Load || !isSpeculatable(context, value)) return undefined;
    for (let index = 0; index < body.operandCount[value]; index++) {
      if (body.operand(value, index) !== call) continue;
      if (!isAccumulation(body, value) || body.useCount[call] !== 1) return undefined;
      accumulation = value;
    }
  }
  const result = accumulation || call;
  const returnsNothing = context.module.types.result(context.module.symbols.valueType[body.symbol]) === Type.Void;
  return body.useCount[result] === (returnsNothing ? 0 : 1) && onlyReturns(body, block, result)
    ? { call, accumulation }
    : undefined;
}

function matchesFunction({ body, module }: PassContext, call: Value): boolean {
  const { signatures, symbols } = module;
  const signature = body.signature(call);
  return (
    signatures.functionType(signature) === symbols.valueType[body.symbol] &&
    signatures.convention(signature) === symbols.property(body.symbol, SymbolProperty.CallingConvention) &&
    signatures.bundleCount(signature) === 0
  );
}

function isAccumulation(body: Body, instruction: Value): boolean {
  const op = body.op[instruction];
  return body.type[instruction] <= Type.I64 && (op === Op.Add || op === Op.Mul || (op >= Op.And && op <= Op.Xor));
}

/** Slots made on the way would pile up, and nothing may come between a `musttail` call and its return. */
function canLoop(context: PassContext): boolean {
  const { body } = context;
  const { types, symbols, attributes } = context.module;
  if (types.isVariadic(symbols.valueType[body.symbol])) return false;
  for (let index = 0; index < body.argumentCount; index++) {
    if ((attributes.mask(attributes.ofParameter(context.attributes, index)) & FRAME_PARAMETERS) !== 0) return false;
  }
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
      const op = body.op[value];
      if (op === Op.Alloca && (block !== body.entryBlock || body.op[body.operand(value, 0)] !== Op.Integer))
        return false;
      if (op === Op.Call && (body.flags[value] & Flag.TailKind) === Flag.MustTail) return false;
    }
  }
  return true;
}

/** An argument cannot be forwarded, as the phis must go on using it. */
function useInsteadOfArguments(body: Body, phis: readonly Value[]): void {
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    for (let user = body.firstInstruction[block]; user !== NO_VALUE; user = body.next[user]) {
      for (let index = 0; index < body.operandCount[user]; index++) {
        const operand = body.operand(user, index);
        if (body.op[operand] === Op.Argument) body.setOperand(user, index, phis[body.detail[operand]]);
      }
      for (let record = body.firstRecord[user]; record !== NO_VALUE; record = body.next[record]) {
        salvageRecord(body, record);
        for (let index = 0; index < body.operandCount[record]; index++) {
          const operand = body.operand(record, index);
          if (body.op[operand] === Op.Argument) setRecordValue(body, record, index, phis[body.detail[operand]]);
        }
      }
    }
  }
}

function closeLoop(
  context: PassContext,
  { call, accumulation }: Recursion,
  header: Block,
  phis: readonly Value[],
  total: Value,
): void {
  const { body } = context;
  const block = body.block[call];
  if (body.hasRecords && accumulation !== NO_VALUE) forgetValues(body, (value) => value === accumulation);
  const builder = context.builder.before(call).atEnd(block);
  openBlock(body, block);
  builder.jump(header);
  phis.forEach((phi, index) => addIncoming(body, phi, body.callArgument(call, index), block));
  if (accumulation !== NO_VALUE) {
    body.setOperand(accumulation, body.operand(accumulation, 0) === call ? 0 : 1, total);
    body.flags[accumulation] = 0;
  }
  if (total !== NO_VALUE) addIncoming(body, total, accumulation || total, block);
  discardInstruction(body, call);
}
