/**
 * Operands in Intel syntax: `rax`, `1`, `offset name`, `qword ptr fs:[rax + 4*rcx + 8]`, `name[rip]`.
 *
 * An operand is read as arithmetic on sums, each a constant part and some scaled registers. Brackets group like
 * parentheses, and add themselves to what precedes them.
 */
import { TokenKind, type Expression, type Statement } from '../../../mc/syntax.js';
import { Reg } from '../registers.js';
import { acceptRegister, checkAddress, emptyAddress, type Operand, type Register } from './operands.js';

interface Sum {
  readonly value: Expression;
  readonly registers: readonly { register: Register; scale?: number }[];
}

const MAX_DEPTH = 200;
const ZERO: Expression = { kind: 'number', value: 0n };
// prettier-ignore
const SIZES = new Map([
  ['byte', 8], ['word', 16], ['dword', 32], ['fword', 48], ['qword', 64], ['mmword', 64], ['tbyte', 80], ['xword', 80],
  ['oword', 128], ['xmmword', 128], ['ymmword', 256], ['zmmword', 512],
]);
// prettier-ignore
const OPERATOR_WORDS = new Map([['or', '|'], ['xor', '^'], ['and', '&'], ['shl', '<<'], ['shr', '>>'], ['mod', '%']]);
// prettier-ignore
const PRECEDENCES = new Map([
  ['|', 1], ['^', 2], ['&', 3], ['<<', 4], ['>>', 4], ['+', 5], ['-', 5], ['*', 6], ['/', 6], ['%', 6],
]);

export function parseIntelOperand(statement: Statement): Operand {
  return new OperandParser(statement).parse();
}

class OperandParser {
  private readonly memory = emptyAddress();
  private hasBrackets = false;
  private hasOffset = false;
  private depth = 0;

  constructor(private readonly statement: Statement) {}

  parse(): Operand {
    const { statement, memory } = this;
    const start = statement.peek();
    const { value, registers } = this.parseSum(1);
    if (!this.hasBrackets && memory.segment === undefined) {
      if (registers.length > 0) {
        const isAlone = registers.length === 1 && registers[0].scale === undefined && value === ZERO;
        return isAlone ? registers[0].register : statement.fail('an address with registers needs brackets', start);
      }
      if (this.hasOffset || countAddresses(value) === 0) return { kind: 'immediate', value };
      memory.isBare = memory.size === 0;
    }
    memory.displacement = value;
    for (const { register, scale } of registers) {
      if (scale === undefined && memory.base === undefined) memory.base = register;
      else if (memory.index === undefined) [memory.index, memory.scale] = [register, scale ?? 1];
      else statement.fail('an address has at most a base and an index', start);
    }
    if (memory.index?.number === Reg.Rsp && memory.scale === 1)
      [memory.base, memory.index] = [memory.index, memory.base];
    checkAddress(statement, memory, start);
    return memory;
  }

  private parseSum(minimum: number): Sum {
    const { statement } = this;
    let left = this.parseFactor();
    for (;;) {
      const text = statement.peek().text;
      const operator = text === '[' ? '+' : (OPERATOR_WORDS.get(text.toLowerCase()) ?? text);
      const precedence = PRECEDENCES.get(operator) ?? 0;
      if (precedence < minimum) return left;
      if (text !== '[') statement.next();
      left = this.apply(operator, left, this.parseSum(precedence + 1));
    }
  }

  private apply(operator: string, left: Sum, right: Sum): Sum {
    const { statement } = this;
    if (operator === '*' && right.registers.length > 0) [left, right] = [right, left];
    const keepsLeft = right.value === ZERO && operator === '+';
    const keepsRight = left.value === ZERO && operator === '+';
    const sum = keepsLeft ? left.value : keepsRight ? right.value : undefined;
    const value = sum ?? statement.combine(operator, left.value, right.value);
    const registers = [...left.registers, ...right.registers];
    if (registers.length === 0 || operator === '+') return { value, registers };
    if (right.registers.length === 0 && operator === '-') return { value, registers };
    if (right.registers.length > 0 || operator !== '*' || right.value.kind !== 'number')
      return statement.fail('a register in an address can only be added or scaled');
    const factor = Number(right.value.value);
    return { value, registers: registers.map(({ register, scale = 1 }) => ({ register, scale: scale * factor })) };
  }

  private parseFactor(): Sum {
    if (++this.depth > MAX_DEPTH) this.statement.fail(`an operand is nested more than ${MAX_DEPTH} deep`);
    this.parseQualifiers();
    const factor = this.parseUnqualified();
    this.depth--;
    return factor;
  }

  private parseQualifiers(): void {
    const { statement } = this;
    for (;;) {
      const word = statement.peek().text.toLowerCase();
      const following = statement.peek(1).text.toLowerCase();
      if (following === 'ptr' && SIZES.has(word)) {
        this.memory.size = SIZES.get(word) ?? 0;
        statement.position += 2;
      } else if (word === 'flat' && following === ':') {
        statement.position += 2;
      } else if (word === 'offset' || (word === 'short' && statement.peek(1).kind === TokenKind.Name)) {
        this.hasOffset ||= word === 'offset';
        statement.next();
      } else if (following === ':' && /^[c-gs]s$/.test(word)) {
        this.memory.segment = acceptRegister(statement);
        statement.next();
      } else {
        return;
      }
    }
  }

  private parseUnqualified(): Sum {
    const { statement } = this;
    const isBracket = statement.accept('[');
    if (isBracket || statement.accept('(')) {
      this.hasBrackets ||= isBracket;
      const inner = this.parseSum(1);
      statement.expect(isBracket ? ']' : ')');
      return inner;
    }
    if (statement.accept('+')) return this.parseFactor();
    if (statement.accept('-')) return this.apply('-', { value: ZERO, registers: [] }, this.parseFactor());
    if (statement.accept('~') || statement.accept('not'))
      return this.apply('^', this.parseFactor(), { value: { kind: 'number', value: -1n }, registers: [] });
    statement.accept('%');
    const register = statement.peek().kind === TokenKind.Name ? acceptRegister(statement) : undefined;
    if (register) return { value: ZERO, registers: [{ register }] };
    return { value: statement.parsePrimary(), registers: [] };
  }
}

/** Symbols added less symbols subtracted: the distance between two labels is a plain number. */
function countAddresses(root: Expression): number {
  let count = 0;
  const pending: [Expression, number][] = [[root, 1]];
  for (const [value, sign] of pending) {
    if (value.kind === 'symbol') count += sign;
    if (value.kind === 'binary') pending.push([value.left, sign], [value.right, value.operator === '-' ? -sign : sign]);
  }
  return count;
}
