/**
 * The guard of a stack protector: where its value comes from, and the checks of the frame's copy. Each load is volatile
 * and stands right before its one use, so the value never waits in a spill slot, where an overflow could replace it.
 */
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import type { Builder } from '../../ir/builder.js';
import { splitBlockBefore } from '../../ir/control-flow-edits.js';
import { UnsupportedError } from '../../ir/errors.js';
import { Flag } from '../../ir/flags.js';
import { NO_BLOCK, NO_METADATA, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { Op } from '../../ir/opcodes.js';
import { IntPredicate } from '../../ir/predicates.js';
import { SymbolKind } from '../../ir/symbols.js';
import { Type } from '../../ir/types.js';
import { integerFlag, stringFlag } from '../../object/module-directives.js';
import { callRoutine } from '../legalize/expand/library.js';
import { isHint } from './objects.js';

/** Where a C library keeps the guard in each thread's control block. */
export interface ThreadGuard {
  register: string;
  offset: number;
  /** By the name of a register, the address space that counts from it. */
  addressSpaces: ReadonlyMap<string, number>;
}

export class Guard {
  readonly alignmentLog2: number;
  /** Without it, the guard is `__stack_chk_guard`. */
  private readonly place: { addressSpace: number; offset: number } | undefined;

  constructor(
    private readonly builder: Builder,
    threadGuard: ThreadGuard | undefined,
  ) {
    const { module } = builder.body;
    this.alignmentLog2 = Math.log2(module.layout.size(Type.Pointer));
    this.place = choosePlace(module, threadGuard);
  }

  /** Where the builder stands. */
  load(): Value {
    return this.builder.load(Type.Pointer, this.address(), this.alignmentLog2, Flag.Volatile);
  }

  /** Where the builder stands. */
  copyTo(slot: Value): void {
    this.builder.store(this.load(), slot, this.alignmentLog2, Flag.Volatile);
  }

  /** Compares the copy with the guard before each of the instructions. */
  checkBefore(exits: readonly Value[], slot: Value): void {
    if (exits.length === 0) return;
    const { builder } = this;
    const { body } = builder;
    const failure = body.createBlock();
    body.appendBlock(failure);
    builder.atEnd(failure).location = exits.length === 1 ? body.location[exits[0]] : NO_METADATA;
    callRoutine(builder, '__stack_chk_fail', Type.Void, []);
    builder.unreachable();
    for (const exit of exits) {
      const head = body.block[exit];
      const rest = splitBlockBefore(body, exit);
      builder.before(exit).atEnd(head);
      const copy = builder.load(Type.Pointer, slot, this.alignmentLog2, Flag.Volatile);
      builder.branch(builder.compareIntegers(IntPredicate.Eq, this.load(), copy), rest, failure);
    }
  }

  private address(): Value {
    const { builder, place } = this;
    const { body } = builder;
    const { types, symbols, strings } = body.module;
    if (place === undefined)
      return body.global(symbols.external(strings.internText('__stack_chk_guard'), SymbolKind.Variable, Type.Pointer));
    return builder.addBytes(body.zero(types.pointer(place.addressSpace)), body.integer(Type.I64, place.offset));
  }
}

function choosePlace(module: Module, threadGuard: ThreadGuard | undefined) {
  const refusal = (suffix: string): UnsupportedError => {
    const name = `stack-protector-guard${suffix}`;
    return new UnsupportedError(`the value '${stringFlag(module, name)}' of the module flag '${name}'`);
  };
  if (stringFlag(module, 'stack-protector-guard-symbol')) throw refusal('-symbol');
  const isLinux = module.strings.text(module.header.triple).includes('linux');
  const kind = stringFlag(module, 'stack-protector-guard') || (threadGuard && isLinux ? 'tls' : 'global');
  if (kind === 'global') return undefined;
  if (kind !== 'tls' || threadGuard === undefined) throw refusal('');
  const register = stringFlag(module, 'stack-protector-guard-reg') || threadGuard.register;
  const addressSpace = threadGuard.addressSpaces.get(register);
  if (addressSpace === undefined) throw refusal('-reg');
  return { addressSpace, offset: integerFlag(module, 'stack-protector-guard-offset') ?? threadGuard.offset };
}

/**
 * The instructions by which the function gives up its frame for good: each return, or the tail call before it. A call
 * that is only marked `tail` counts if `hasSiblingCalls`.
 */
export function findReturns(body: Body, hasSiblingCalls: boolean): Value[] {
  const exits: Value[] = [];
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    const exit = body.lastInstruction[block];
    if (body.op[exit] !== Op.Return) continue;
    let call = body.previous[exit];
    while (call !== NO_VALUE && (isHint(body, call) || body.op[call] === Op.BitCast)) call = body.previous[call];
    const kind = call !== NO_VALUE && body.op[call] === Op.Call ? body.flags[call] & Flag.TailKind : 0;
    const isResultKept = body.operandCount[exit] === 0 || body.operand(exit, 0) === call;
    const isSibling = hasSiblingCalls && kind === Flag.Tail && isResultKept && !body.intrinsic(call);
    exits.push(kind === Flag.MustTail || isSibling ? call : exit);
  }
  return exits;
}

/** Where an exception starts or goes on. The unwinder trusts the frame's return address as a return does. */
export function findThrows(body: Body): Value[] {
  const throws: Value[] = [];
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    const found = body.op[body.lastInstruction[block]] === Op.Return ? NO_VALUE : firstThrow(body, block);
    if (found !== NO_VALUE) throws.push(found);
  }
  return throws;
}

function firstThrow(body: Body, block: Block): Value {
  for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
    const op = body.op[value];
    if (op === Op.Resume) return value;
    if (op !== Op.Call && op !== Op.Invoke) continue;
    if (body.callHas(value, Attribute.NoReturn) && !body.callHas(value, Attribute.NoUnwind)) return value;
  }
  return NO_VALUE;
}
