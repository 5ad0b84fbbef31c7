/** Arithmetic on 64-bit numbers and addresses, by the rules of the GNU assembler. */
import { InputError } from '../ir/errors.js';
import { SymbolType } from '../object/elf/constants.js';
import type { Expression } from './syntax.js';
import type { Label } from './unit.js';

export const MAX_EXPRESSION_DEPTH = 1000;
/** Assigned symbols may share others, so a short text can stand for a tree of any size. */
const MAX_STEPS = 1 << 16;

export function constant(value: bigint | number): Expression {
  return { kind: 'number', value: BigInt(value) };
}

export function addressOf(label: Label): Expression {
  return { kind: 'symbol', symbol: label, modifier: '' };
}

export function fold(operator: string, left: bigint, right: bigint): bigint {
  return BigInt.asIntN(64, apply(operator, BigInt.asIntN(64, left), BigInt.asIntN(64, right)));
}

// prettier-ignore
function apply(operator: string, left: bigint, right: bigint): bigint {
  if ((operator === '/' || operator === '%') && right === 0n) throw new InputError('division by zero');
  switch (operator) {
    case '+': return left + right;
    case '-': return left - right;
    case '*': return left * right;
    case '/': return left / right;
    case '%': return left % right;
    case '<<': return left << (right & 63n);
    case '>>': return BigInt.asUintN(64, left) >> (right & 63n);
    case '&': return left & right;
    case '|': return left | right;
    case '^': return left ^ right;
    case '!': return left | ~right;
    case '&&': return left !== 0n && right !== 0n ? 1n : 0n;
    case '||': return left !== 0n || right !== 0n ? 1n : 0n;
    case '==': return left === right ? -1n : 0n;
    case '<': return left < right ? -1n : 0n;
    case '<=': return left <= right ? -1n : 0n;
    case '>': return left > right ? -1n : 0n;
    case '>=': return left >= right ? -1n : 0n;
    default: return left !== right ? -1n : 0n;
  }
}

/** A number, plus one address, less another. */
export interface Sum {
  readonly number: bigint;
  readonly added?: Label;
  readonly subtracted?: Label;
  /** Of `added`. */
  readonly modifier?: string;
}

/** Offsets are those of the layout so far. */
export function evaluate(root: Expression): Sum {
  let steps = 0;
  function visit(expression: Expression, depth: number): Sum {
    if (depth > MAX_EXPRESSION_DEPTH || ++steps > MAX_STEPS) {
      throw new InputError('this expression is too large, or is defined by itself');
    }
    if (expression.kind === 'number') return { number: expression.value };
    if (expression.kind === 'symbol') {
      const label = expression.symbol as Label;
      const { modifier } = expression;
      if (label.value === undefined) return { number: 0n, added: label, modifier };
      const sum = visit(label.value, depth + 1);
      // An alias that the linker sees may be overridden apart from what it stands for.
      // One that makes a function of a plain label may differ from it in its lowest bit.
      const makesFunction = label.traits.type === SymbolType.Function && sum.added?.traits.type !== SymbolType.Function;
      const isOwnSymbol = modifier !== '' || label.traits.binding !== undefined || makesFunction;
      return sum.added && isOwnSymbol && !label.isAnonymous ? { number: 0n, added: label, modifier } : sum;
    }
    const left = visit(expression.left, depth + 1);
    const right = visit(expression.right, depth + 1);
    if (expression.operator === '+') return add(left, right);
    if (expression.operator === '-' && !right.modifier) {
      return add(left, { number: -right.number, added: right.subtracted, subtracted: right.added });
    }
    return { number: fold(expression.operator, numberOf(left), numberOf(right)) };
  }
  return visit(root, 0);
}

function add(left: Sum, right: Sum): Sum {
  let number = fold('+', left.number, right.number);
  const modifier = left.modifier || right.modifier;
  const subtracted = [left.subtracted, right.subtracted].filter((label) => label !== undefined);
  const added = [left.added, right.added].filter((label) => {
    if (label === undefined) return false;
    const index = subtracted.findIndex(
      (other) => other === label || (label.chunk && label.chunk.section === other.chunk?.section),
    );
    if (index < 0 || modifier) return true;
    number += BigInt(label.offset - subtracted.splice(index, 1)[0].offset);
    return false;
  });
  if (added.length > 1 || subtracted.length > 1)
    throw new InputError('an object file cannot hold this sum of addresses');
  return { number, added: added[0], subtracted: subtracted[0], modifier };
}

export function numberOf(sum: Sum): bigint {
  const label = sum.added ?? sum.subtracted;
  if (label !== undefined) throw new InputError(`expected a constant, but the value depends on '${label.name}'`);
  return sum.number;
}

export function littleEndian(value: bigint, size: number): number[] {
  return Array.from({ length: size }, (_, index) => Number((value >> BigInt(index * 8)) & 0xffn));
}

/** As a signed number, or unless `isSigned` as an unsigned one. */
export function fits(value: bigint, size: number, isSigned: boolean): boolean {
  return BigInt.asIntN(size * 8, value) === value || (!isSigned && BigInt.asUintN(size * 8, value) === value);
}
