/**
 * Replaces a call with a copy of the callee. The callee's entry block continues the caller's block and, if only one
 * block returns, the rest of the caller's block continues that one. So a straight callee adds no block.
 */
import { INITIAL_CAPACITY, scratch, zeroed } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import { splitBlockBefore } from '../../ir/control-flow-edits.js';
import { insertRecord, setRecordValue } from '../../ir/debug-records.js';
import { Flag } from '../../ir/flags.js';
import { Header, Word } from '../../ir/frozen-body.js';
import { NO_BLOCK, NO_VALUE, type Block, type SymbolId, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op, isTerminatorOp } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { callIntrinsic } from '../utilities/intrinsic-calls.js';
import { buildTransfer, indexTypeOf } from '../utilities/memory-intrinsics.js';
import { addAliasScopes, renewAliasScopes } from './alias-scopes.js';
import { nestDebugLocations } from './debug-locations.js';
import type { Specializer } from './specializer.js';
import { Property, Summary, firstAccessWord, isPassedByValue } from './summary.js';

/** By instruction of the callee, in order: its copy, or none. */
export const copies = new IntList<Value>();

/** By block of the callee. */
let blocks: Int32Array = new Int32Array(INITIAL_CAPACITY);
let lastPhiFrom: Int32Array = new Int32Array(INITIAL_CAPACITY);
/** Pairs: a copy, and where its original's words start. */
const unfilled = new IntList();
const returns = new IntList<Value>();
/** Where the words of the debug records start that await their instruction. */
const records = new IntList();
const sources = new IntList<Block>();

/** `callee` must have been run for this call, which must not be an `invoke`. */
export function splice(context: PassContext, call: Value, callee: Specializer, summary: Int32Array): void {
  const { body } = context;
  const firstCopy = body.valueCount;
  copyArguments(context, call, callee, summary);
  const properties = summary[Summary.Properties];
  const isDynamic = (properties & Property.HasDynamicSlots) !== 0;
  const stack = isDynamic ? saveStack(context, call) : NO_VALUE;
  // The caller's assignments precede all of the callee.
  const callerRecords = body.hasRecords ? body.takeRecords(call) : NO_VALUE;
  const isStraight = callee.liveBlockCount === 1 && callee.returnCount === 1;
  const head = body.block[call];
  const tail = isStraight ? head : splitBlockBefore(body, call);
  createBlocks(body, callee, head, tail);
  createInstructions(body, callee, call, callerRecords);
  for (let index = 0; index < unfilled.length; index += 2)
    fill(body, callee, unfilled.at(index), unfilled.at(index + 1));
  if ((properties & Property.HasAliasScopes) !== 0) renewAliasScopes(body, copies);
  if (firstAccessWord(summary) < summary.length)
    addAliasScopes(context, call, copies, summary, firstAccessWord(summary));
  if ((properties & Property.HasLocations) !== 0 || body.location[call] !== 0)
    nestDebugLocations(context, call, firstCopy);

  const result = joinReturns(context, call, callee.returnCount === 1);
  if (isDynamic) callIntrinsic(context.builder.before(call), 'stackrestore', Type.Void, [stack], [body.type[stack]]);
  if (result === NO_VALUE) body.erase(call);
  else body.replace(call, result);
  if (!isStraight) context.flowChanged();
}

function saveStack({ module, builder }: PassContext, call: Value): Value {
  const pointer = module.types.pointer(module.layout.allocaAddressSpace);
  return callIntrinsic(builder.before(call), 'stacksave', pointer, [], [pointer]);
}

function copyArguments(context: PassContext, call: Value, callee: Specializer, summary: Int32Array): void {
  const { body, builder, module } = context;
  const symbol: SymbolId = body.calledSymbol(call);
  for (let index = 0; index < summary[Summary.ArgumentCount]; index++) {
    if (!isPassedByValue(summary, index)) continue;
    const set = module.attributes.ofParameter(module.symbols.attributes[symbol], index);
    const type = module.attributes.type(set, Attribute.ByValue);
    const promised = 31 - Math.clz32(module.attributes.integer(set, Attribute.Align) || 1);
    const alignmentLog2 = Math.max(promised, module.layout.preferredAlignmentLog2(type));
    const slot = builder.before(body.firstInstruction[body.entryBlock]).alloca(type, alignmentLog2);
    body.location[slot] = 0;
    const size = module.layout.size(type);
    const length = body.integer(indexTypeOf(body, slot), size | 0, Math.floor(size / 2 ** 32));
    builder.before(call);
    buildTransfer(context, Intrinsic.MemoryCopy, slot, alignmentLog2, body.callArgument(call, index), 0, length);
    callee.values[index + 1] = slot;
  }
}

function createBlocks(body: Body, callee: Specializer, head: Block, tail: Block): void {
  const limit = callee.frozen[Header.Blocks] + 1;
  blocks = scratch(blocks, limit);
  lastPhiFrom = zeroed(lastPhiFrom, limit);
  let last = (blocks[1] = head);
  for (let block = 2; block < limit; block++) {
    if (callee.isLive[block] === 0) continue;
    if (callee.returnCount === 1 && block === callee.returningBlock) blocks[block] = tail;
    else {
      body.insertBlockAfter(last, (blocks[block] = body.createBlock()));
      last = blocks[block];
    }
  }
}

function createInstructions(body: Body, callee: Specializer, call: Value, callerRecords: Value): void {
  const { frozen, start, values, isLive, taken } = callee;
  const tail = body.block[call];
  const keepsRecords = body.location[call] !== 0;
  copies.clear();
  unfilled.clear();
  returns.clear();
  records.clear();
  for (let row = callee.firstRow; row < callee.instructionLimit; row++) {
    const at = start[row];
    const op: Op = frozen[at + Word.Op];
    const from = frozen[at + Word.Block];
    if (op === Op.DebugRecord) {
      if (keepsRecords) records.push(at);
      continue;
    }
    let copy = NO_VALUE;
    if (isLive[from] === 0) records.clear();
    else if (values[row] === NO_VALUE) {
      copy = values[row] =
        taken[from] !== NO_BLOCK && isTerminatorOp(op) ? createJump(body, at, callee) : create(body, at, callee);
      if (op === Op.Return) returns.push(copy);
      if (op === Op.Alloca && from === 1 && isFixedSize(callee, at)) {
        const first = body.firstInstruction[body.entryBlock];
        if (first === NO_VALUE) body.append(body.entryBlock, copy);
        else body.insertBefore(first, copy);
      } else {
        if (blocks[from] === tail) body.insertBefore(call, copy);
        else body.append(blocks[from], copy);
        while (records.length > 0) insertRecord(body, copy, NO_VALUE, create(body, records.pop(), callee));
        body.prependRecords(copy, callerRecords);
        callerRecords = NO_VALUE;
      }
    }
    copies.push(copy);
  }
}

function isFixedSize({ frozen, start, instructionLimit }: Specializer, at: number): boolean {
  const count = frozen[at + Word.Operands];
  return count >= instructionLimit && frozen[start[count] + Word.Op] === Op.Integer;
}

function create(body: Body, at: number, { frozen }: Specializer): Value {
  const op: Op = frozen[at + Word.Op];
  let flags = frozen[at + Word.Flags];
  // The callee's arguments may now be slots of the function that makes the call.
  if (op === Op.Call && (flags & Flag.TailKind) === Flag.Tail) flags &= ~Flag.TailKind;
  const operandCount = frozen[at + Word.OperandCount];
  const copy = body.create(
    op,
    frozen[at + Word.Type],
    flags,
    frozen[at + Word.Detail],
    operandCount,
    frozen[at + Word.ExtraCount],
  );
  body.location[copy] = frozen[at + Word.Location];
  if (frozen[at + Word.Attachments] !== 0) body.setAttachments(copy, frozen[at + Word.Attachments]);
  unfilled.push(copy);
  unfilled.push(at);
  return copy;
}

function createJump(body: Body, at: number, { frozen, taken }: Specializer): Value {
  const jump = body.create(Op.Jump, Type.Void, 0, 0, 0, 1);
  body.setSuccessor(jump, 0, blocks[taken[frozen[at + Word.Block]]]);
  body.location[jump] = frozen[at + Word.Location];
  return jump;
}

function fill(body: Body, callee: Specializer, copy: Value, at: number): void {
  const { frozen } = callee;
  const op = body.op[copy];
  if (op === Op.Phi) return fillPhi(body, callee, copy, at);
  const operandCount = body.operandCount[copy];
  for (let index = 0; index < operandCount; index++) {
    const row = frozen[at + Word.Operands + index];
    const value = callee.valueOf(row) || missingValue(body, callee, row);
    if (op === Op.DebugRecord) setRecordValue(body, copy, index, value);
    else body.initOperand(copy, index, value);
  }
  for (let index = body.extraCount[copy] - 1; index >= 0; index--) {
    const word = frozen[at + Word.Operands + operandCount + index];
    body.setExtra(copy, index, isTerminatorOp(op) ? blocks[word] : word);
  }
}

/** A wrapped metadata argument, or a dead value that a debug record names. */
function missingValue(body: Body, callee: Specializer, row: number): Value {
  const at = callee.start[row];
  if (callee.frozen[at + Word.Op] !== Op.LocalMetadata) return body.poison(callee.frozen[at + Word.Type]);
  return (callee.values[row] = create(body, at, callee));
}

function fillPhi(body: Body, callee: Specializer, phi: Value, at: number): void {
  const { frozen, taken } = callee;
  const count = frozen[at + Word.OperandCount];
  const firstBlock = at + Word.Operands + count;
  let kept = 0;
  for (let index = 0; index < count; index++) {
    const from = frozen[firstBlock + index];
    if (!callee.isEdgeLive(from, frozen[at + Word.Block])) continue;
    // A decided switch has one edge where it may have had several.
    if (taken[from] !== NO_BLOCK && lastPhiFrom[from] === phi) continue;
    lastPhiFrom[from] = phi;
    sources.push(blocks[from]);
    body.initOperand(phi, kept++, callee.valueOf(frozen[at + Word.Operands + index]));
  }
  body.operandCount[phi] = body.extraCount[phi] = kept;
  while (kept > 0) body.setIncomingBlock(phi, --kept, sources.pop());
}

/** Leads the returns to where the call stands, and gives the value that they return, if anything wants it. */
function joinReturns({ body, builder }: PassContext, call: Value, isInPlace: boolean): Value {
  const type = body.type[call];
  let result = NO_VALUE;
  if (type !== Type.Void && returns.length === 0) result = body.poison(type);
  else if (type !== Type.Void && isInPlace) result = body.operand(returns.at(0), 0);
  else if (type !== Type.Void) {
    result = builder.before(call).start(Op.Phi, type, 0, 0, returns.length, returns.length);
    for (let index = 0; index < returns.length; index++) {
      body.initOperand(result, index, body.operand(returns.at(index), 0));
      body.setIncomingBlock(result, index, body.block[returns.at(index)]);
    }
  }
  for (let index = 0; index < returns.length; index++) {
    if (!isInPlace) builder.before(returns.at(index)).jump(body.block[call]);
    body.erase(returns.at(index));
  }
  // In unreachable code, a call may be its own argument.
  return result === call ? body.poison(type) : result;
}
