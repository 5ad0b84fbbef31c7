/**
 * The body of a small function that computes an integer from integers and never reads `this`, as data for a
 * summary. It may call others of its kind, as a thunk does. Its constant arguments come from other modules, so it can only be evaluated once all summaries are at hand.
 */
import { bigConstant, foldInstruction } from '../../analysis/constant-folding.js';
import { foldIntrinsic } from '../../analysis/intrinsic-folding.js';
import { isInterposable } from '../../analysis/linkage.js';
import { Body } from '../../ir/body.js';
import { NO_BLOCK, NO_SYMBOL, NO_VALUE, type Block, type SymbolId, type TypeId, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op, isTerminatorOp } from '../../ir/opcodes.js';
import { SymbolFlag } from '../../ir/symbols.js';
import type { Integer } from '../../ir/virtual-calls.js';
import { integerOf } from '../../passes/devirtualize/call-sites.js';

export interface Formula {
  bits: number;
  /** The widths of those after `this`; 0 for one that is not used. */
  parameters: number[];
  /** The entry comes first. */
  blocks: Step[][];
}

interface Step {
  op: Op;
  bits: number;
  /** A predicate, an intrinsic, or the number of the callee in the summary. */
  detail: number;
  /** Its number. The parameters have the first, from 0. */
  result: number;
  operands: (number | Integer)[];
  /** Successors, or where the operands of a phi come from. */
  blocks: number[];
}

const MOST_INSTRUCTIONS = 64;
const MOST_BLOCKS_RUN = 1000;
const DEEPEST_CALL = 8;

/** The number of an operand that never has a value, such as a pointer or `undef`. */
const UNKNOWN = -1;

const OPS = new Set([
  ...[Op.Return, Op.Jump, Op.Branch, Op.Switch, Op.Unreachable, Op.Phi, Op.Select, Op.ICmp, Op.Freeze],
  ...[Op.Add, Op.Sub, Op.Mul, Op.UDiv, Op.SDiv, Op.URem, Op.SRem, Op.Shl, Op.LShr, Op.AShr, Op.And, Op.Or, Op.Xor],
  ...[Op.Trunc, Op.ZExt, Op.SExt],
]);

/** 0 for any type but an integer of at most 64 bits. */
function widthOf({ module: { types } }: Body, type: TypeId): number {
  return types.isInteger(type) && types.bits(type) <= 64 ? types.bits(type) : 0;
}

export function formulaOf(body: Body, symbolNumber: (symbol: SymbolId) => number): Formula | undefined {
  const { types, symbols } = body.module;
  if (body.argumentCount === 0 || !types.isPointer(body.type[body.argument(0)])) return undefined;
  const bits = widthOf(body, types.result(symbols.valueType[body.symbol]));
  if (bits === 0 || !isAllArithmetic(body) || isInterposable(body.module, body.symbol)) return undefined;

  const numberOf = new Map<Value, number>();
  const parameters: number[] = [];
  for (let index = 1; index < body.argumentCount; index++) {
    const argument = body.argument(index);
    numberOf.set(argument, numberOf.size);
    parameters.push(body.useCount[argument] === 0 ? 0 : widthOf(body, body.type[argument]));
  }
  const instructions = new Map<Block, Value[]>();
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    instructions.set(block, []);
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
      if (body.op[value] === Op.GetElementPtr) continue;
      numberOf.set(value, numberOf.size);
      instructions.get(block)!.push(value);
    }
  }
  const order = [...instructions.keys()];
  const stepOf = (value: Value): Step => {
    let op: Op = body.op[value];
    let detail = op === Op.ICmp ? body.predicate(value) : 0;
    if (op === Op.Call && body.intrinsic(value) === Intrinsic.None) detail = symbolNumber(body.calledSymbol(value));
    else if (op === Op.Call) [op, detail] = [Op.Intrinsic, body.intrinsic(value)];
    return {
      op,
      bits: widthOf(body, body.type[value]),
      detail,
      result: numberOf.get(value)!,
      operands: inputsOf(body, value).map((input) => integerOf(body, input) ?? numberOf.get(input) ?? UNKNOWN),
      blocks: Array.from({ length: body.extraCount[value] }, (_, index) => order.indexOf(body.extra(value, index))),
    };
  };
  return { bits, parameters, blocks: [...instructions.values()].map((values) => values.map(stepOf)) };
}

function inputsOf(body: Body, instruction: Value): Value[] {
  const operands = Array.from({ length: body.operandCount[instruction] }, (_, at) => body.operand(instruction, at));
  return body.op[instruction] === Op.Call ? operands.slice(1) : operands;
}

function isAllArithmetic(body: Body): boolean {
  let count = 0;
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
      if (++count > MOST_INSTRUCTIONS || !isArithmetic(body, value)) return false;
    }
  }
  return true;
}

function isArithmetic(body: Body, instruction: Value): boolean {
  const { symbols, signatures } = body.module;
  const op: Op = body.op[instruction];
  if (op === Op.GetElementPtr) return true;
  if (!isTerminatorOp(op) && widthOf(body, body.type[instruction]) === 0) return false;
  if (op !== Op.Call) return OPS.has(op);
  if (signatures.bundleCount(body.signature(instruction)) !== 0) return false;
  const intrinsic = body.intrinsic(instruction);
  if (intrinsic !== Intrinsic.None) return intrinsic >= Intrinsic.Abs && intrinsic < Intrinsic.FAbs;
  // Clang marks virtual functions so. Without this, every wrapper in a C program would get a formula.
  return body.calledSymbol(instruction) !== NO_SYMBOL && symbols.has(body.symbol, SymbolFlag.UnnamedAddress);
}

/** A formula, and how to find those of the functions that it calls. */
export interface LinkedFormula {
  formula: Formula;
  callee(symbol: number): LinkedFormula | undefined;
}

/** Runs formulas with the optimizer's own folding, on rows of a body that belongs to no function. */
export class Evaluator {
  private readonly body = new Body();
  private blocksLeft = 0;

  /** Undefined if the result depends on an argument that is not given, or the function traps or runs too long. */
  evaluate(linked: LinkedFormula | undefined, bits: number, values: (Integer | null)[]): string | undefined {
    this.blocksLeft = MOST_BLOCKS_RUN;
    const rows = values.map((value) => (value === null ? NO_VALUE : this.row(value)));
    return integerOf(this.body, this.call(linked, bits, rows, 0))?.[1];
  }

  private call(linked: LinkedFormula | undefined, bits: number, values: Value[], depth: number): Value {
    const { body } = this;
    if (linked === undefined || depth > DEEPEST_CALL) return NO_VALUE;
    const { formula } = linked;
    if (formula.bits !== bits || values.length !== formula.parameters.length) return NO_VALUE;
    const rows = values.map((value, index) =>
      value !== NO_VALUE && widthOf(body, body.type[value]) === formula.parameters[index] ? value : NO_VALUE,
    );
    const read = (operand: number | Integer): Value =>
      typeof operand === 'number' ? (rows[operand] ?? NO_VALUE) : this.row(operand);
    for (let block = 0, previous = 0; this.blocksLeft-- > 0;) {
      const steps = formula.blocks[block];
      const phis = steps.filter(({ op }) => op === Op.Phi);
      const incoming = phis.map(({ operands, blocks }) => read(operands[blocks.indexOf(previous)]));
      phis.forEach(({ result }, index) => (rows[result] = incoming[index]));
      previous = block;
      for (const step of steps.slice(phis.length)) {
        const inputs = step.operands.map(read);
        if (step.op === Op.Call) {
          rows[step.result] = this.call(linked.callee(step.detail), step.bits, inputs.slice(1), depth + 1);
          if (rows[step.result] === NO_VALUE) return NO_VALUE;
        } else if (step.op === Op.Unreachable || inputs.some((input) => body.op[input] !== Op.Integer)) return NO_VALUE;
        else if (step.op === Op.Return) return inputs[0];
        else if (step.op === Op.Jump) block = step.blocks[0];
        else if (step.op === Op.Branch) block = step.blocks[body.lowWord(inputs[0]) === 0 ? 1 : 0];
        else if (step.op === Op.Switch) block = step.blocks[Math.max(0, inputs.indexOf(inputs[0], 1))];
        else rows[step.result] = this.fold(step, inputs);
      }
    }
    return NO_VALUE;
  }

  private row([bits, value]: Integer): Value {
    return bigConstant(this.body, this.body.module.types.integer(bits), BigInt(value));
  }

  private fold({ op, bits, detail }: Step, [first, second = NO_VALUE, third = NO_VALUE]: Value[]): Value {
    const { body } = this;
    const instruction = body.create(op, body.module.types.integer(bits), 0, detail, 0, 0);
    return (op === Op.Intrinsic ? foldIntrinsic : foldInstruction)(body, instruction, first, second, third);
  }
}
