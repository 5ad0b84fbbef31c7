/** Evaluates expressions, in unsigned arithmetic of 64 bits. */
import { fail } from '../errors.js';
import { larger, roundUp, type Value } from '../model.js';
import type { Expression } from './syntax.js';

export interface Scope {
  symbol(name: string, place: string): Value;
  query(query: string, name: string, place: string): Value;
}

const UNARY: Record<string, (operand: bigint) => bigint | boolean> = {
  'unary+': (operand) => operand,
  'unary-': (operand) => -operand,
  'unary~': (operand) => ~operand,
  'unary!': (operand) => operand === 0n,
  LOG2CEIL: (operand) => BigInt(operand <= 1n ? 0 : (operand - 1n).toString(2).length),
};

const BINARY: Record<string, (left: bigint, right: bigint) => bigint | boolean> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => left / right,
  '%': (left, right) => left % right,
  '&': (left, right) => left & right,
  '|': (left, right) => left | right,
  '^': (left, right) => left ^ right,
  '<<': (left, right) => left << (right & 63n),
  '>>': (left, right) => left >> (right & 63n),
  '==': (left, right) => left === right,
  '!=': (left, right) => left !== right,
  '<': (left, right) => left < right,
  '<=': (left, right) => left <= right,
  '>': (left, right) => left > right,
  '>=': (left, right) => left >= right,
  '&&': (left, right) => left !== 0n && right !== 0n,
  '||': (left, right) => left !== 0n || right !== 0n,
  MAX: larger,
  MIN: (left, right) => (left < right ? left : right),
  ALIGN: roundUp,
};

export function evaluate(expression: Expression, scope: Scope): Value {
  if (expression.kind === 'number') return { number: expression.value };
  if (expression.kind === 'symbol') return scope.symbol(expression.name, expression.place);
  if (expression.kind === 'query') return scope.query(expression.query, expression.name, expression.place);
  const { operator, operands, place } = expression;
  const first = evaluate(operands[0], scope);
  if (operator === '?') return evaluate(operands[first.number === 0n ? 2 : 1], scope);
  if (operator === 'ABSOLUTE') return { number: first.number, isAddress: true };
  if (operator === '&&' && first.number === 0n) return { number: 0n };
  if (operator === '||' && first.number !== 0n) return { number: 1n };
  if (operator in UNARY) return { number: wrap(UNARY[operator](first.number)) };

  const [left, right] =
    operands.length === 1 ? [scope.symbol('.', place), first] : [first, evaluate(operands[1], scope)];
  if ((operator === '/' || operator === '%') && right.number === 0n) fail('division by zero', place);
  const result = BINARY[operator](left.number, right.number);
  const isDistance = operator === '-' && left.isAddress && right.isAddress;
  if (typeof result === 'boolean' || isDistance) return { number: wrap(result) };
  return { number: wrap(result), isAddress: left.isAddress || right.isAddress, section: left.section ?? right.section };
}

function wrap(result: bigint | boolean): bigint {
  return BigInt.asUintN(64, BigInt(result));
}
