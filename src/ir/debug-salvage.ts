/**
 * Restates a debug record in terms of the operand of a cast or a constant offset that it can no longer use. Only the
 * bits of a value's own type mean anything to an expression, so each change of width says what becomes of the others.
 *
 * An erased row keeps its operands, so this can wait until the record is next read. It must not wait past a pass that
 * copies code or changes what a value means, as that pass could not see the record's use of the operand.
 */
import type { Body } from './body.js';
import { DebugKind, DwarfOperation, FRAGMENT_WORDS } from './debug-info.js';
import {
  RecordKind,
  RecordNode,
  hasArgumentList,
  recordKind,
  recordNode,
  setRecordNode,
  setRecordValue,
} from './debug-records.js';
import { NO_BLOCK, type Value } from './ids.js';
import { Op, isInstructionOp } from './opcodes.js';
import { Type } from './types.js';

const MAX_STEPS = 6;
const MAX_EXPRESSION_WORDS = 64;

/** Afterwards no operand is an instruction that is gone: each is restated, or else poison. It may create a row. */
export function salvageRecord(body: Body, record: Value): void {
  for (let index = body.operandCount[record] - 1; index >= 0; index--) {
    for (let steps = 0; ; steps++) {
      const value = body.operand(record, index);
      if (body.block[value] !== NO_BLOCK || !isInstructionOp(body.op[value])) break;
      if (steps === MAX_STEPS || !restateByOperand(body, record))
        setRecordValue(body, record, index, body.poison(body.type[value]));
    }
  }
}

/** Goes back by one instruction, if an expression can do its work. */
export function restateByOperand(body: Body, record: Value): boolean {
  if (body.operandCount[record] !== 1 || hasArgumentList(body, record)) return false;
  const instruction = body.operand(record, 0);
  const words = operationsOf(body, instruction);
  if (words === undefined || (words.length > 0 && !prependOperations(body, record, words))) return false;
  setRecordValue(body, record, 0, body.operand(instruction, 0));
  return true;
}

function prependOperations(body: Body, record: Value, words: number[]): boolean {
  const { metadata } = body.module;
  const expression = recordNode(body, record, RecordNode.Expression);
  const length = metadata.payloadLength(expression);
  const first = length === 0 ? 0 : metadata.payload(expression, 0);
  const isBare = length === 0 || (length === FRAGMENT_WORDS && first === DwarfOperation.Fragment);
  // LLVM's own operations, such as an entry value, must stay first.
  if (length > MAX_EXPRESSION_WORDS || (!isBare && first >= DwarfOperation.Fragment)) return false;
  if (isBare && recordKind(body, record) === RecordKind.Value) words.push(DwarfOperation.StackValue, 0);
  for (let index = 0; index < length; index++) words.push(metadata.payload(expression, index));
  setRecordNode(body, record, RecordNode.Expression, metadata.node(DebugKind.Expression, words));
  return true;
}

/** The words of the expression that makes an instruction's result from its first operand. */
function operationsOf(body: Body, instruction: Value): number[] | undefined {
  const op: Op = body.op[instruction];
  const bits = stackBits(body, instruction);
  if (bits === 0 || body.operandCount[instruction] === 0) return undefined;
  const sourceBits = stackBits(body, body.operand(instruction, 0));
  if (sourceBits === 0) return undefined;
  switch (op) {
    case Op.GetElementPtr:
      return body.elementType(instruction) === Type.I8 ? offsetOperations(body, instruction, 1) : undefined;
    case Op.Add:
      return offsetOperations(body, instruction, 1);
    case Op.Sub:
      return offsetOperations(body, instruction, -1);
    case Op.Trunc:
    case Op.ZExt:
    case Op.PtrToInt:
    case Op.IntToPtr:
      return bits === sourceBits ? [] : maskOperations(Math.min(bits, sourceBits));
    case Op.SExt: {
      const shift = [DwarfOperation.UnsignedConstant, 0, body.module.layout.pointerBits() - sourceBits, 0];
      return [...shift, DwarfOperation.ShiftLeft, 0, ...shift, DwarfOperation.ShiftRightSigned, 0];
    }
    default:
      return undefined;
  }
}

function offsetOperations(body: Body, instruction: Value, sign: number): number[] | undefined {
  if (body.operandCount[instruction] !== 2 || !body.isInt32(body.operand(instruction, 1))) return undefined;
  // A sum of less than a byte would carry into bits that a debugger reads.
  if (stackBits(body, instruction) % 8 !== 0) return undefined;
  const offset = sign * body.lowWord(body.operand(instruction, 1));
  return offset >= 0
    ? [DwarfOperation.PlusConstant, 0, offset | 0, 0]
    : [DwarfOperation.UnsignedConstant, 0, -offset | 0, 0, DwarfOperation.Minus, 0];
}

function maskOperations(bits: number): number[] {
  const low = bits >= 32 ? -1 : (1 << bits) - 1;
  const high = bits > 32 ? (1 << (bits - 32)) - 1 : 0;
  return [DwarfOperation.UnsignedConstant, 0, low | 0, high | 0, DwarfOperation.And, 0];
}

/** The width of an integer or pointer that fits a word of DWARF's stack, or else 0. */
function stackBits(body: Body, value: Value): number {
  const { types, layout } = body.module;
  const type = body.type[value];
  if (type === Type.Pointer) return layout.pointerBits();
  return types.isInteger(type) && types.bits(type) <= layout.pointerBits() ? types.bits(type) : 0;
}
