/** Reads AArch64's kinds of operands. */
import { TokenKind, type Expression } from '../../../mc/syntax.js';
import { OUT_OF_RANGE, TableMatcher } from '../../../mc/table/matcher.js';
import { insertRelocated, Relocation } from '../object-format.js';
import { CONSTANT_CODES, constantWidth, encodeFloat, type ConstantKind } from './constants.js';
import type { Operand } from './forms.js';
import { NAMES, type NameKind } from './names.js';
import { isGeneral, registerNamed, ZERO_OR_STACK, type Register } from './registers.js';
import { operandRelocations, relocationFor } from './relocations.js';

export class Matcher extends TableMatcher<Operand> {
  protected operand(operand: Operand): boolean {
    switch (operand.kind) {
      case 'register': {
        const register = this.register(operand.bank, operand.suffix ?? '');
        const isSpecial = register?.number === ZERO_OR_STACK && isGeneral(register.bank);
        return (!isSpecial || register.isStack === (operand.isStack ?? false)) && this.set(operand, register?.number);
      }
      case 'list':
        return this.set(operand, this.list(operand.suffix, operand.count));
      case 'cond':
      case 'prefetch':
      case 'sysreg':
        return this.name(operand, operand.kind);
      case 'float':
        return this.float((value) => this.set(operand, encodeFloat(value)));
      case 'zero':
        return this.float((value) => Object.is(value, 0));
      case 'label':
      case 'page':
      case 'address':
        return this.address(operand);
      case 'number':
      case 'decimal':
      case 'hex':
      case 'lane':
        return this.number(operand, this.expression());
      default:
        return this.constant(operand, operand.kind);
    }
  }

  private register(bank: string, suffix: string): Register | undefined {
    const register = registerNamed(this.statement.next().text.toLowerCase());
    return register?.bank === bank && register.suffix === suffix ? register : undefined;
  }

  /** Gives the first register. They are consecutive, and may be written as a range. */
  private list(suffix: string, count: number): number | undefined {
    const { statement } = this;
    const first = statement.accept('{') ? this.register('v', suffix)?.number : undefined;
    if (first === undefined) return undefined;
    const isAt = (index: number) => this.register('v', suffix)?.number === (first + index) % 32;
    if (count > 1 && statement.accept('-')) return isAt(count - 1) && statement.accept('}') ? first : undefined;
    for (let index = 1; index < count; index++) if (!statement.accept(',') || !isAt(index)) return undefined;
    return statement.accept('}') ? first : undefined;
  }

  private name(operand: Operand, kind: NameKind): boolean {
    if (kind === 'prefetch' && this.token.kind !== TokenKind.Name) return this.number(operand, this.expression());
    return this.set(operand, NAMES[kind].valueOf(this.statement.next().text.toLowerCase(), this.word));
  }

  /** The `#` is optional. */
  private expression(isLabel = false): Expression | undefined {
    const { statement } = this;
    if (statement.accept('#') && statement.peek().text !== ':') return statement.parseExpression();
    const { kind, text } = statement.peek();
    if (kind === TokenKind.End || (kind === TokenKind.Punctuation && !'(-+~'.includes(text))) return undefined;
    return !isLabel && registerNamed(text.toLowerCase()) ? undefined : statement.parseExpression();
  }

  private number(operand: Operand, value: Expression | undefined): boolean {
    if (value?.kind !== 'number') return false;
    return this.set(operand, Number(BigInt.asIntN(64, value.value))) || this.reject(OUT_OF_RANGE);
  }

  private constant(operand: Operand, kind: ConstantKind): boolean {
    const expression = this.expression();
    if (expression?.kind !== 'number') return false;
    const width = constantWidth(kind, this.word);
    const value = BigInt.asUintN(width, expression.value);
    const excess = expression.value >> BigInt(width);
    const field = CONSTANT_CODES[kind].encode(value, width);
    const isExact = (excess === 0n || excess === -1n) && CONSTANT_CODES[kind].decode(field, width) === value;
    return (isExact && this.set(operand, field)) || this.reject('this constant has no encoding');
  }

  private address(operand: Operand): boolean {
    const { statement, token } = this;
    let modifier = '';
    if (statement.peek(token.text === '#' ? 1 : 0).text === ':') {
      statement.accept('#');
      statement.next();
      modifier = statement.next().text.toLowerCase();
      statement.expect(':');
      const isKnown = operandRelocations().some((relocation) => relocation.modifier === modifier);
      if (!isKnown) statement.refuse(`the modifier ':${modifier}:'`, token);
    }
    const value = this.expression(modifier !== '' || operand.kind !== 'address');
    if (value === undefined) return false;
    if (modifier === '' && value.kind === 'number' && operand.kind === 'address') return this.number(operand, value);
    this.reference = { operand, modifier, value, token };
    return true;
  }

  protected finish(): boolean {
    if (this.reference === undefined) return true;
    const { modifier, value, token } = this.reference;
    this.token = token;
    const relocation = relocationFor(modifier, this.word);
    if (relocation === undefined) {
      return this.reject(modifier === '' ? 'expected a constant' : `':${modifier}:' is not valid here`);
    }
    const { type, isRelative, shift } = relocation;
    if (value.kind === 'number' && modifier === '') {
      // A number in place of a label is a distance.
      const distance = Number(BigInt.asIntN(64, value.value));
      const isPage = type === Relocation.Page;
      const word = insertRelocated(this.word, isPage ? Relocation.Address21 : type, distance / (isPage ? 4096 : 1));
      this.word = word ?? 0;
      return word !== undefined || this.reject(OUT_OF_RANGE);
    }
    this.word |= shift;
    this.fixups = [{ offset: 0, size: 4, value, isRelative, addend: 0, kind: type, bitField: { modifier } }];
    return true;
  }
}
