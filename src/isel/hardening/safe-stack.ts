/**
 * SafeStack (Kuznetsov et al., "Code-Pointer Integrity"): objects that may overflow live on a second stack, away from
 * return addresses and spills. The run-time library gives each thread one, which grows down from a thread-local pointer.
 *
 * From high addresses to low, a function's part of it holds the guard, the fixed objects and the dynamic allocas.
 */
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import type { Builder } from '../../ir/builder.js';
import { splitEdge } from '../../ir/control-flow-edits.js';
import { alignUp } from '../../ir/data-layout.js';
import { DebugKind } from '../../ir/debug-info.js';
import {
  RecordKind,
  RecordNode,
  recordAddress,
  recordKind,
  recordNode,
  recordValue,
  setRecordAddress,
  setRecordNode,
  setRecordValue,
} from '../../ir/debug-records.js';
import { InputError, UnsupportedError } from '../../ir/errors.js';
import { Flag, alignmentLog2Of } from '../../ir/flags.js';
import { NO_BLOCK, NO_METADATA, NO_VALUE, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op, isCallOp } from '../../ir/opcodes.js';
import { SymbolFlag, SymbolKind, ThreadLocalModel } from '../../ir/symbols.js';
import { Type } from '../../ir/types.js';
import { callIntrinsic } from '../../passes/utilities/intrinsic-calls.js';
import { findReturns, findThrows, type Guard } from './guard.js';

const POINTER_NAME = '__safestack_unsafe_stack_ptr';
const STACK_ALIGNMENT_LOG2 = 4;
const WORD_LOG2 = 3;
const MAX_FRAME_BYTES = 0x7000_0000;
const DW_OP_DEREF = 0x06;
const DW_OP_PLUS_UCONST = 0x23;

/** A static alloca or a `byval` argument. */
export interface UnsafeObject {
  value: Value;
  size: number;
  alignmentLog2: number;
}

/** The rewriting of one function. */
export class UnsafeFrame {
  private readonly body: Body;
  /** Instructions after which the pointer may be that of a callee which never returned. */
  private readonly reentries: Value[] = [];
  private readonly savesAndRestores: Value[] = [];
  /** With both dynamic allocas and reentries: a slot that follows the pointer. */
  private latestTop: Value = NO_VALUE;

  /** The first of the `objects` goes next to the guard. */
  constructor(
    private readonly builder: Builder,
    private readonly objects: readonly UnsafeObject[],
    private readonly dynamicAllocas: readonly Value[],
    private readonly guard: Guard | undefined,
  ) {
    this.body = builder.body;
  }

  build(): void {
    const { body, builder, objects, dynamicAllocas, reentries, guard } = this;
    this.findInstructions();
    const grows = objects.length > 0 || dynamicAllocas.length > 0 || guard !== undefined;
    if (!grows && reentries.length === 0) return;

    builder.before(body.firstInstruction[body.entryBlock]).location = NO_METADATA;
    if (dynamicAllocas.length > 0 && reentries.length > 0) this.latestTop = builder.alloca(Type.Pointer);
    const base = this.loadPointer();
    const { offsets, size, alignmentLog2 } = this.layOut();
    let top = size === 0 ? base : this.advance(base, -size);
    if (alignmentLog2 > STACK_ALIGNMENT_LOG2) top = this.alignDown(top, alignmentLog2);
    if (grows) this.setTop(top);
    const guardSlot = guard ? this.advance(top, size - (1 << WORD_LOG2)) : NO_VALUE;
    guard?.copyTo(guardSlot);
    if (objects.length > 0) this.moveObjects(top, offsets);

    for (const alloca of dynamicAllocas) this.moveDynamicAlloca(alloca);
    if (dynamicAllocas.length > 0) for (const call of this.savesAndRestores) this.redirect(call);
    for (const reentry of reentries) this.restoreAfter(reentry, top);
    if (!grows) return;
    const returns = findReturns(body, false);
    guard?.checkBefore([...returns, ...findThrows(body)], guardSlot);
    for (const exit of returns) builder.before(exit).store(base, this.pointerAddress(), WORD_LOG2, Flag.Volatile);
  }

  private findInstructions(): void {
    const { body } = this;
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
        if (body.op[value] === Op.LandingPad) this.reentries.push(value);
        if (!isCallOp(body.op[value])) continue;
        const intrinsic = body.intrinsic(value);
        if (intrinsic === Intrinsic.StackSave || intrinsic === Intrinsic.StackRestore)
          this.savesAndRestores.push(value);
        else if (intrinsic === Intrinsic.BuiltinSetJump || body.callHas(value, Attribute.ReturnsTwice))
          this.reentries.push(value);
      }
    }
  }

  /** Offsets count up from the low end. */
  private layOut(): { offsets: number[]; size: number; alignmentLog2: number } {
    let depth = this.guard ? 1 << WORD_LOG2 : 0;
    let alignmentLog2 = STACK_ALIGNMENT_LOG2;
    const depths = this.objects.map((object) => {
      alignmentLog2 = Math.max(alignmentLog2, object.alignmentLog2);
      // Even an empty object has an address of its own.
      return (depth = alignUp(depth + Math.max(1, object.size), 2 ** object.alignmentLog2));
    });
    const size = alignUp(depth, 2 ** alignmentLog2);
    if (size > MAX_FRAME_BYTES) throw new UnsupportedError('a stack frame of more than 1.75 GiB');
    return { offsets: depths.map((each) => size - each), size, alignmentLog2 };
  }

  private moveObjects(top: Value, offsets: readonly number[]): void {
    const { body, builder, objects } = this;
    // A debugger finds the objects through this slot. It is always there, since `-g` must not change the code.
    const anchor = builder.alloca(Type.Pointer);
    builder.store(top, anchor, WORD_LOG2, Flag.Volatile);
    if (body.hasRecords)
      moveDeclarations(body, anchor, new Map(objects.map(({ value }, index) => [value, offsets[index]])));
    const addresses = offsets.map((offset) => this.advance(top, offset));
    const copies = new Map<Value, Value>();
    objects.forEach(({ value }, index) => body.op[value] === Op.Argument && copies.set(value, addresses[index]));
    if (copies.size > 0) replaceOperands(body, copies);
    for (const { value, size } of objects) {
      const copy = copies.get(value);
      if (copy === undefined) continue;
      const values = [copy, value, body.integer(Type.I64, size), body.integer(Type.I1, 0)];
      callIntrinsic(builder, 'memcpy', Type.Void, values, [Type.Pointer, Type.Pointer, Type.I64]);
    }
    // Last, since the builder may stand at one of them.
    objects.forEach(({ value }, index) => copies.has(value) || body.replace(value, addresses[index]));
  }

  private moveDynamicAlloca(alloca: Value): void {
    const { body, builder } = this;
    builder.before(alloca);
    let count = body.operand(alloca, 0);
    const bits = body.module.types.bits(body.type[count]);
    if (bits !== 64) count = builder.cast(bits < 64 ? Op.ZExt : Op.Trunc, count, Type.I64);
    const step = -body.module.layout.size(body.elementType(alloca));
    const bytes = builder.binary(Op.Mul, count, body.integer(Type.I64, step | 0, Math.floor(step / 2 ** 32)));
    const alignmentLog2 = Math.max(STACK_ALIGNMENT_LOG2, alignmentLog2Of(body.flags[alloca]));
    const top = this.alignDown(builder.addBytes(this.loadPointer(), bytes), alignmentLog2);
    this.setTop(top);
    body.replace(alloca, top);
  }

  /** With every dynamic alloca gone, the ordinary stack has nothing to save or restore. */
  private redirect(call: Value): void {
    const { body, builder } = this;
    builder.before(call);
    if (body.intrinsic(call) === Intrinsic.StackSave) return body.replace(call, this.loadPointer());
    this.setTop(body.callArgument(call, 0));
    body.erase(call);
  }

  private restoreAfter(reentry: Value, fixedTop: Value): void {
    const { body, builder, latestTop } = this;
    const isInvoke = body.op[reentry] === Op.Invoke;
    builder.before(isInvoke ? body.firstInstruction[splitEdge(body, reentry, 0)] : body.next[reentry]);
    const top = latestTop === NO_VALUE ? fixedTop : builder.load(Type.Pointer, latestTop, WORD_LOG2, Flag.Volatile);
    builder.store(top, this.pointerAddress(), WORD_LOG2, Flag.Volatile);
  }

  private setTop(top: Value): void {
    this.builder.store(top, this.pointerAddress(), WORD_LOG2, Flag.Volatile);
    if (this.latestTop !== NO_VALUE) this.builder.store(top, this.latestTop, WORD_LOG2, Flag.Volatile);
  }

  private loadPointer(): Value {
    return this.builder.load(Type.Pointer, this.pointerAddress(), WORD_LOG2, Flag.Volatile);
  }

  private pointerAddress(): Value {
    const { symbols, strings } = this.body.module;
    const flags = ThreadLocalModel.InitialExec << SymbolFlag.ThreadLocalShift;
    const symbol = symbols.external(strings.internText(POINTER_NAME), SymbolKind.Variable, Type.Pointer, 0, flags);
    if (!symbols.has(symbol, SymbolFlag.ThreadLocal)) throw new InputError(`@${POINTER_NAME} must be thread-local`);
    return this.body.global(symbol);
  }

  private advance(pointer: Value, bytes: number): Value {
    return this.builder.addBytes(pointer, this.body.integer(Type.I64, bytes));
  }

  private alignDown(pointer: Value, alignmentLog2: number): Value {
    const { body, builder } = this;
    const mask = body.integer(Type.I64, -(2 ** alignmentLog2) | 0, -1);
    const address = builder.binary(Op.And, builder.cast(Op.PtrToInt, pointer, Type.I64), mask);
    return builder.cast(Op.IntToPtr, address, Type.Pointer);
  }
}

/** For values that go on to have new uses, which `replaceAllUses` does not allow. */
function replaceOperands(body: Body, replacements: ReadonlyMap<Value, Value>): void {
  for (let user = 1; user < body.valueCount; user++) {
    for (let index = 0; body.block[user] !== NO_BLOCK && index < body.operandCount[user]; index++) {
      const replacement = replacements.get(body.operand(user, index));
      if (replacement !== undefined) body.setOperand(user, index, replacement);
    }
  }
}

/** Describes each variable in a moved object as lying at its offset from the pointer in `anchor`. */
function moveDeclarations(body: Body, anchor: Value, offsets: ReadonlyMap<Value, number>): void {
  const { metadata } = body.module;
  for (let record = 1; record < body.valueCount; record++) {
    if (body.op[record] !== Op.DebugRecord) continue;
    const isAssign = recordKind(body, record) === RecordKind.Assign;
    if (!isAssign && recordKind(body, record) !== RecordKind.Declare) continue;
    const offset = offsets.get(isAssign ? recordAddress(body, record) : recordValue(body, record, 0));
    if (offset === undefined) continue;
    if (isAssign) setRecordAddress(body, record, anchor);
    else setRecordValue(body, record, 0, anchor);
    const which = isAssign ? RecordNode.AddressExpression : RecordNode.Expression;
    const old = recordNode(body, record, which);
    const words = [DW_OP_DEREF, 0, DW_OP_PLUS_UCONST, 0, offset, 0];
    for (let index = 0; index < metadata.payloadLength(old); index++) words.push(metadata.payload(old, index));
    setRecordNode(body, record, which, metadata.node(DebugKind.Expression, words));
  }
}
