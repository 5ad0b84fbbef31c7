/**
 * Stack protectors and SafeStack, as rewrites of the IR right before legalization. They take two steps, with the sharing
 * of slots between them: the first gives each alloca its `FrameZone`, and only those of one zone then share.
 */
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import { Builder } from '../../ir/builder.js';
import { InputError, UnsupportedError } from '../../ir/errors.js';
import { Flag, FrameZone, alignmentLog2Of, zoneFlags, zoneOf } from '../../ir/flags.js';
import { NO_BLOCK, NO_METADATA, NO_VALUE, type AttributeSetId, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import { ProtectorLevel, protectorLevel } from '../../ir/protector-levels.js';
import { Type } from '../../ir/types.js';
import { Guard, findReturns, findThrows, type ThreadGuard } from './guard.js';
import { ObjectUses, allocatedSize, arrayZone, isStatic } from './objects.js';
import { UnsafeFrame, type UnsafeObject } from './safe-stack.js';

const DEFAULT_BUFFER_SIZE = 8;

/** What a target says of itself. Its stack must grow down, with the first slots next to the return address. */
export interface StackHardeningFacts {
  threadGuard?: ThreadGuard;
  hasSafeStack: boolean;
}

export class StackHardening {
  private readonly builder: Builder;
  private readonly uses: ObjectUses;
  private madeGuard: Guard | undefined = undefined;
  // Of the function in hand.
  private hasGuard = false;
  private hasSafeStack = false;
  private allocas: Value[] = [];
  private unsafeArguments: UnsafeObject[] = [];

  /** Without `facts`, everything is refused. */
  constructor(
    readonly body: Body,
    private readonly facts: StackHardeningFacts | undefined,
  ) {
    this.builder = new Builder(body);
    this.uses = new ObjectUses(body);
  }

  classify(set: AttributeSetId): void {
    const { body } = this;
    const { attributes } = body.module;
    const level = protectorLevel(attributes, set);
    this.hasSafeStack = attributes.has(set, Attribute.SafeStack);
    this.checkTarget(level);
    this.hasGuard = level === ProtectorLevel.Required;
    this.allocas = level !== ProtectorLevel.None || this.hasSafeStack ? instructionsOf(body, Op.Alloca) : [];
    const bufferSize = this.allocas.length > 0 ? this.bufferSize(set) : DEFAULT_BUFFER_SIZE;
    for (const alloca of this.allocas) {
      let zone = this.protectorZone(alloca, level, bufferSize);
      this.hasGuard ||= zone !== FrameZone.None;
      if (this.hasSafeStack) zone = this.isSafe(alloca) ? FrameZone.None : zone || FrameZone.AddressTaken;
      body.flags[alloca] |= zoneFlags(zone);
    }
    this.unsafeArguments = this.hasSafeStack ? this.findUnsafeArguments() : [];
  }

  /** Returns whether the ordinary frame has a guard, and so zones. */
  rewrite(isOptimizing: boolean): boolean {
    const { body, builder } = this;
    if (this.hasSafeStack) this.buildUnsafeFrame();
    if (this.hasSafeStack || !this.hasGuard) return false;
    const slot = builder.before(body.firstInstruction[body.entryBlock]).alloca(Type.Pointer);
    body.flags[slot] |= zoneFlags(FrameZone.Guard);
    builder.location = NO_METADATA;
    this.guard.copyTo(slot);
    this.guard.checkBefore([...findReturns(body, isOptimizing), ...findThrows(body)], slot);
    return true;
  }

  /** `llvm.stackguard` and `llvm.stackprotector`, with which IR makes its own checks. Returns as `rewrite` does. */
  lowerIntrinsics(): boolean {
    const { body, builder } = this;
    const { symbols, strings, types } = body.module;
    let hasSlot = false;
    for (const call of this.facts ? instructionsOf(body, Op.Call) : []) {
      if (body.intrinsic(call) !== Intrinsic.Target) continue;
      const symbol = body.calledSymbol(call);
      const is = (name: string, result: Type, parameters: Type[]): boolean =>
        strings.equals(symbols.name[symbol], name) && symbols.valueType[symbol] === types.function(result, parameters);
      builder.before(call);
      if (is('llvm.stackguard', Type.Pointer, [])) body.replace(call, this.guard.load());
      else if (is('llvm.stackprotector', Type.Void, [Type.Pointer, Type.Pointer])) {
        const slot = body.callArgument(call, 1);
        if (body.op[slot] !== Op.Alloca) throw new InputError('llvm.stackprotector needs an alloca').atValue(call);
        builder.store(body.callArgument(call, 0), slot, alignmentLog2Of(body.flags[slot]), Flag.Volatile);
        body.flags[slot] = (body.flags[slot] & ~Flag.Zone) | zoneFlags(FrameZone.Guard);
        body.erase(call);
        hasSlot = true;
      }
    }
    return hasSlot;
  }

  /** The module's flags about the guard matter only once a function has one. */
  private get guard(): Guard {
    return (this.madeGuard ??= new Guard(this.builder, this.facts?.threadGuard));
  }

  private checkTarget(level: ProtectorLevel): void {
    const { strings, header } = this.body.module;
    if (level !== ProtectorLevel.None && this.facts === undefined)
      throw new UnsupportedError("on this target, a stack protector ('ssp', 'sspstrong' or 'sspreq')");
    // Android keeps the pointer of the unsafe stack elsewhere.
    if (this.hasSafeStack && (!this.facts?.hasSafeStack || strings.text(header.triple).includes('android')))
      throw new UnsupportedError("on this target, the function attribute 'safestack'");
  }

  private bufferSize(set: AttributeSetId): number {
    const { attributes, strings } = this.body.module;
    const value = attributes.string(set, 'stack-protector-buffer-size');
    if (value === undefined) return DEFAULT_BUFFER_SIZE;
    const text = strings.text(value);
    if (!/^\d+$/.test(text)) throw new InputError(`'stack-protector-buffer-size' needs a number, not '${text}'`);
    return Number(text);
  }

  private protectorZone(alloca: Value, level: ProtectorLevel, bufferSize: number): FrameZone {
    if (level === ProtectorLevel.None) return FrameZone.None;
    const isStrong = level >= ProtectorLevel.Strong;
    const zone = arrayZone(this.body, alloca, bufferSize, isStrong);
    if (zone !== FrameZone.None || !isStrong) return zone;
    const isContained = this.uses.isContained(alloca, allocatedSize(this.body, alloca), false);
    return isContained ? FrameZone.None : FrameZone.AddressTaken;
  }

  private isSafe(alloca: Value): boolean {
    return isStatic(this.body, alloca) && this.uses.isContained(alloca, allocatedSize(this.body, alloca), true);
  }

  private findUnsafeArguments(): UnsafeObject[] {
    const { body } = this;
    const { attributes, symbols, layout } = body.module;
    const found: UnsafeObject[] = [];
    for (let index = 0; index < body.argumentCount; index++) {
      const set = attributes.ofParameter(symbols.attributes[body.symbol], index);
      const type = attributes.type(set, Attribute.ByValue);
      const value = body.argument(index);
      if (type === 0 || this.uses.isContained(value, layout.size(type), true)) continue;
      const promisedLog2 = Math.log2(attributes.integer(set, Attribute.Align) || 1);
      const alignmentLog2 = Math.max(promisedLog2, layout.preferredAlignmentLog2(type));
      found.push({ value, size: layout.size(type), alignmentLog2 });
    }
    return found;
  }

  private buildUnsafeFrame(): void {
    const { body } = this;
    const zone = (alloca: Value): FrameZone => zoneOf(body.flags[alloca]);
    // Some have since been merged with others.
    const unsafe = this.allocas.filter((alloca) => body.block[alloca] !== NO_BLOCK && zone(alloca) !== FrameZone.None);
    const objects = unsafe
      .filter((alloca) => isStatic(body, alloca))
      .sort((left, right) => zone(right) - zone(left))
      .map((value) => ({ value, size: allocatedSize(body, value), alignmentLog2: alignmentLog2Of(body.flags[value]) }));
    const dynamic = unsafe.filter((alloca) => !isStatic(body, alloca));
    const guard = this.hasGuard ? this.guard : undefined;
    new UnsafeFrame(this.builder, [...objects, ...this.unsafeArguments], dynamic, guard).build();
  }
}

function instructionsOf(body: Body, op: Op): Value[] {
  const found: Value[] = [];
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value])
      if (body.op[value] === op) found.push(value);
  }
  return found;
}
