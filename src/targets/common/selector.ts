/** What the selectors of all targets share. A target adds a table with a rule for each kind of instruction. */
import type { Body } from '../../ir/body.js';
import { UnsupportedError } from '../../ir/errors.js';
import { NO_BLOCK, type Value } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { Op, OP_SPELLING } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { Selector } from '../../isel/selector.js';
import type { TypeParts } from '../../isel/type-parts.js';
import type { Slot } from '../../mir/frame.js';
import type { Instruction, MachineFunction } from '../../mir/machine-function.js';
import type { Register } from '../../mir/registers.js';
import type { ExceptionTable } from '../../object/exception-table.js';
import type { CallLowering } from './calls.js';
import type { CommonTraits } from './function-traits.js';

export type Rule<TargetSelector> = (selector: TargetSelector, instruction: Value) => void;

/** A rule, and the instructions that it selects. */
export type RuleRow<TargetSelector> = readonly [Rule<TargetSelector>, ...Op[]];

/** Those that change no bits. */
export const MOVE_OPS = [Op.Trunc, Op.PtrToInt, Op.IntToPtr, Op.BitCast, Op.AddrSpaceCast, Op.Freeze];
export const FLOAT_OPS = [
  Op.FAdd,
  Op.FSub,
  Op.FMul,
  Op.FDiv,
  Op.FNeg,
  Op.FPExt,
  Op.FPTrunc,
  Op.SIToFP,
  Op.UIToFP,
  Op.FPToSI,
  Op.FPToUI,
];

const MAX_FRAME_DEPTH = 0xffff;

const COMMON_RULES: RuleRow<CommonSelector>[] = [
  [(selector, jump) => selector.emitJump(selector.body.successor(jump, 0)), Op.Jump],
  [(selector, call) => selector.calls.selectCall(call), Op.Call, Op.Invoke, Op.CallBranch],
  [(selector, exit) => selector.calls.selectReturn(exit), Op.Return],
  [(selector, pad) => selector.calls.selectLandingPad(pad), Op.LandingPad],
  [(selector, value) => selector.mir.copy(selector.result(value), selector.calls.resultAddress()), Op.ResultAddress],
  [selectUnreachable, Op.Unreachable],
];

/** By opcode. What has no rule is refused by name. */
export function ruleTable<TargetSelector extends CommonSelector>(
  rows: RuleRow<TargetSelector>[],
): readonly Rule<TargetSelector>[] {
  const table = Array.from(OP_SPELLING, (): Rule<TargetSelector> => refuse);
  for (const [rule, ...ops] of [...COMMON_RULES, ...rows]) for (const op of ops) table[op] = rule;
  return table;
}

function refuse({ body }: CommonSelector, instruction: Value): void {
  throw new UnsupportedError(`the instruction '${OP_SPELLING[body.op[instruction]]}'`);
}

function selectUnreachable(selector: CommonSelector, instruction: Value): void {
  const { body, mir } = selector;
  if (!mir.isOptimizing || body.op[body.previous[instruction]] !== Op.Call) selector.emitTrap();
}

export abstract class CommonSelector extends Selector {
  abstract readonly calls: CallLowering;
  /** Whether the code selected so far counts on the frame pointer. */
  usesFramePointer = false;

  constructor(
    module: Module,
    mir: MachineFunction,
    parts: TypeParts,
    readonly exceptions: ExceptionTable,
  ) {
    super(module, mir, parts);
  }

  /** Returns `target`, or else a new register. */
  abstract addressOfSlot(slot: Slot, target?: Register): Register;

  override run(body: Body): void {
    this.body = body;
    this.usesFramePointer = false;
    this.calls.beginFunction();
    super.run(body);
  }

  /** The instruction emitted last. */
  get latest(): Instruction {
    return this.mir.instructionCount - 1;
  }

  /** After selection. */
  wantsFramePointer(traits: CommonTraits): boolean {
    const { frame } = this.mir;
    const isAsked = traits.keepsFramePointer || (traits.keepsFramePointerForCalls && frame.makesCalls);
    return isAsked || this.usesFramePointer || frame.isDynamic;
  }

  /** Whether `root` may compute the value again from its operands, without keeping them alive for long. */
  isNearby(value: Value): boolean {
    return this.mir.isOptimizing ? this.body.block[value] === this.body.block[this.root] : this.isFoldable(value);
  }

  /** Follows the chain of saved frame pointers. `load` reads one. */
  outerFrame(pointer: Register, depth: number, load: (address: Register) => Register): Register {
    if (depth >>> 0 > MAX_FRAME_DEPTH) throw new UnsupportedError('a frame more than 65,535 calls out');
    this.usesFramePointer = true;
    for (; depth > 0; depth--) pointer = load(pointer);
    return pointer;
  }

  /** Without one, the subject of a switch may be extended either way. */
  protected hasNegativeCase(instruction: Value): boolean {
    const { body } = this;
    let index = body.operandCount[instruction] - 1;
    while (index > 0 && body.highWord(body.operand(instruction, index)) >= 0) index--;
    return index > 0;
  }

  protected override selectArguments(): void {
    if (!this.mir.isOptimizing) this.keepObjectAddresses();
    this.calls.selectArguments();
  }

  /**
   * A variable that is passed by its address, or has a dynamic size, is visible in a debugger only while that address
   * is. Debug records must not change the code, so this goes by what front ends say of such variables in any case.
   */
  private keepObjectAddresses(): void {
    const { body, mir, calls } = this;
    for (let index = 0; index < body.argumentCount; index++) {
      const argument = body.argument(index);
      if (body.type[argument] === Type.Pointer && calls.pointsToObject(index) && !this.isStoredOnEntry(argument))
        mir.lasting.push(this.result(argument));
    }
    for (let value = 1; mir.frame.isDynamic && value < body.valueCount; value++)
      if (body.op[value] === Op.Alloca && body.block[value] !== NO_BLOCK && this.isWanted(value))
        mir.lasting.push(this.result(value));
  }

  private isStoredOnEntry(argument: Value): boolean {
    const { body } = this;
    if (body.useCount[argument] === 0) return false;
    let value = body.firstInstruction[body.entryBlock];
    for (; body.op[value] === Op.Alloca || body.op[value] === Op.Store; value = body.next[value])
      if (body.op[value] === Op.Store && body.storedValue(value) === argument) return true;
    return false;
  }
}
