/** Operands in AT&T syntax: `%rax`, `$1`, `%fs:8(%rax,%rcx,4)`. */
import type { Statement } from '../../../mc/syntax.js';
import { acceptRegister, checkAddress, emptyAddress, type Operand, type Register } from './operands.js';

export function parseAttOperand(statement: Statement, takesPort: boolean): Operand {
  const start = statement.peek();
  if (statement.accept('$')) return { kind: 'immediate', value: statement.parseExpression() };
  const isIndirect = statement.accept('*');
  const memory = emptyAddress();
  if (statement.peek().text === '%') {
    const register = parseRegister(statement);
    if (register.kind !== 'segment' || !statement.accept(':')) return register;
    memory.segment = register;
  }
  const startsWithRegisters = statement.peek().text === '(' && ['%', ','].includes(statement.peek(1).text);
  if (!startsWithRegisters) memory.displacement = statement.parseExpression();
  if (!statement.accept('(')) return { ...memory, isBare: !isIndirect && memory.segment === undefined };

  if (statement.peek().text !== ',') memory.base = parseRegister(statement);
  if (statement.accept(',')) {
    if (statement.peek().text === '%') memory.index = parseRegister(statement);
    if (!memory.index || (statement.accept(',') && statement.peek().text !== ')')) {
      const scale = statement.parseExpression();
      memory.scale = scale.kind === 'number' ? Number(scale.value) : 0;
    }
  }
  statement.expect(')');
  // A port may be written as if it were an address.
  if (memory.base?.name === 'dx' && startsWithRegisters && !memory.index && takesPort) return memory.base;
  checkAddress(statement, memory, start);
  return memory;
}

function parseRegister(statement: Statement): Register {
  statement.expect('%');
  if (/^k[0-7]$/i.test(statement.peek().text)) statement.refuse(`the AVX-512 register '${statement.peek().text}'`);
  return acceptRegister(statement) ?? statement.fail(`unknown register '%${statement.peek().text}'`);
}
