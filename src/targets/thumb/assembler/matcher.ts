/** Reads Thumb's kinds of operands. */
import { TokenKind, type BitField, type Expression, type Statement } from '../../../mc/syntax.js';
import { OUT_OF_RANGE, TableMatcher } from '../../../mc/table/matcher.js';
import type { ThumbFeatures } from '../features.js';
import { Relocation } from '../object-format.js';
import { bytesOf, sizeOf, type Form, type Operand, type RegisterOperand } from './forms.js';
import { conditionNamed, PC, registerNamed, SPECIAL_REGISTERS, type Register } from './names.js';
import { branchRelocation, insertNumber, PC_BIAS } from './numbers.js';

export const LAST_PAIR = 10;
const TOP_HALF_BIT = 1 << 23;

export interface OperandContext {
  readonly features: ThumbFeatures;
  /** From `.req`. */
  readonly registerAliases: ReadonlyMap<string, Register>;
}

/** Why a coprocessor cannot be used by an instruction of that kind, if it cannot. */
export function coprocessorProblem(number: number, isCustom: boolean, features: ThumbFeatures): string | undefined {
  if (isCustom && number > 7) return 'only p0 to p7 can be a custom datapath';
  if (Boolean((features.customCoprocessors >> number) & 1) !== isCustom) {
    return isCustom
      ? `p${number} must be a custom datapath (cdecp${number})`
      : `p${number} is a custom datapath (cdecp${number}), but must be general purpose`;
  }
  return features.hasVersion81 && [8, 9, 14, 15].includes(number) ? `Armv8.1-M reserves p${number}` : undefined;
}

export class Matcher extends TableMatcher<Operand> {
  /** The place in a pool that `=value` stands for. */
  pooled: Expression | undefined;

  constructor(
    statement: Statement,
    private readonly context: OperandContext,
  ) {
    super(statement);
  }

  register(bank: string): number | undefined {
    const register = this.registerFor(this.statement.next().text);
    return register?.bank === bank ? register.number : undefined;
  }

  /** Gives a bit for each register of a list such as `{r4-r7, lr}`. */
  list(bank: string): number | undefined {
    const { statement } = this;
    if (!statement.accept('{')) return undefined;
    let mask = 0;
    do {
      const first = this.register(bank);
      const last = statement.accept('-') ? this.register(bank) : first;
      if (first === undefined || last === undefined || last < first) return undefined;
      for (let number = first; number <= last; number++) mask |= 1 << number;
    } while (statement.accept(','));
    return statement.accept('}') ? mask : undefined;
  }

  protected override plainName(text: string): string {
    const register = this.registerFor(text);
    return register?.bank === 'r' && register.number >= 12
      ? ['r12', 'sp', 'lr', 'pc'][register.number - 12]
      : text.toLowerCase();
  }

  protected operand(operand: Operand): boolean {
    const { statement } = this;
    switch (operand.kind) {
      case 'register':
        return this.set(operand, this.allowedRegister(operand));
      case 'pair':
        return this.pair(operand);
      case 'list': {
        const mask = this.list('r');
        return (
          mask !== undefined && (this.set(operand, mask) || this.reject('this list has a register that is not allowed'))
        );
      }
      case 'singles':
      case 'doubles':
        return this.run(operand, operand.kind[0]);
      case 'cond':
        return this.set(operand, conditionNamed(statement.next().text.toLowerCase()));
      case 'readable':
      case 'writable':
        return this.set(operand, SPECIAL_REGISTERS[operand.kind].get(statement.next().text.toLowerCase()));
      case 'custom':
      case 'coprocessor':
        return this.coprocessor(operand);
      case 'float':
        return this.float((value) => !Object.is(value, -0) && this.set(operand, value));
      case 'option':
        return statement.accept('{') && this.number(operand) && statement.accept('}');
      default:
        return this.number(operand);
    }
  }

  protected finish(form: Form): boolean {
    if (this.reference === undefined) return true;
    const { operand, modifier, value, token } = this.reference;
    const { word } = this;
    this.token = token;
    if (form.pieces.some((piece) => typeof piece !== 'string' && piece !== operand && piece.bits & operand.bits)) {
      return this.reject('expected a constant');
    }
    const size = sizeOf(word);
    const insert = (number: number) => {
      const full = insertNumber(operand, halfOf(number, modifier), word, operand.bits);
      return full !== undefined && form.isValid(full) ? bytesOf(full) : undefined;
    };
    let kind = operand.kind === 'label' ? branchRelocation(word) : Relocation.None;
    if (modifier !== '') kind = modifier === 'lower16' ? Relocation.MoveLow : Relocation.MoveHigh;
    // Each of the two relocations belongs to one instruction.
    if (modifier !== '' && (kind === Relocation.MoveHigh) !== Boolean(word & TOP_HALF_BIT)) {
      return this.reject(`':${modifier}:' of a symbol is not valid`);
    }
    const isRelative = operand.kind === 'label' || operand.kind === 'literal';
    const bitField: BitField = {
      modifier,
      insert,
      isLocal: kind === Relocation.None,
      countsFromWord: operand.kind === 'literal',
      functionBit: Number(form.mnemonic.startsWith('adr')),
    };
    this.fixups = [{ offset: 0, size, value, isRelative, addend: isRelative ? -PC_BIAS : 0, kind, bitField }];
    return true;
  }

  private registerFor(text: string): Register | undefined {
    const name = text.toLowerCase();
    return registerNamed(name) ?? this.context.registerAliases.get(name);
  }

  private allowedRegister({ bank, excluded, hasFlags }: RegisterOperand): number | undefined {
    if (hasFlags && this.token.text.toLowerCase() === 'apsr_nzcv')
      return this.statement.accept(this.token.text) ? PC : undefined;
    const number = this.register(bank);
    if (number === undefined || !((excluded >> number) & 1 || (hasFlags && number === PC))) return number;
    this.reject('this register is not allowed');
    return undefined;
  }

  private pair(operand: Operand): boolean {
    const first = this.register('r');
    if (first === undefined) return false;
    if (first % 2 === 1 || first > LAST_PAIR)
      return this.reject('a register pair must start at an even register from r0 to r10');
    const isNext = this.statement.accept(',') && this.register('r') === first + 1;
    return isNext ? this.set(operand, first) : this.reject(`the register pair must be r${first}, r${first + 1}`);
  }

  /** Floating-point registers in a row. The operand is the first, and their count in the byte below it. */
  private run(operand: Operand, bank: string): boolean {
    const mask = this.list(bank);
    if (mask === undefined) return false;
    const first = 31 - Math.clz32(mask & -mask);
    const count = 32 - Math.clz32(mask) - first;
    if (mask >>> first !== 2 ** count - 1) return this.reject('the registers must be consecutive');
    return bank === 'd' && first + count > 16
      ? this.reject('there are only 16 D registers')
      : this.set(operand, first * 256 + count);
  }

  private coprocessor(operand: Operand): boolean {
    const number = this.register('p');
    if (number === undefined) return false;
    const problem = coprocessorProblem(number, operand.kind === 'custom', this.context.features);
    return problem === undefined ? this.set(operand, number) : this.reject(problem);
  }

  /** The `#` is optional. */
  private number(operand: Operand): boolean {
    const { statement, token } = this;
    const isPlace = operand.kind === 'label' || operand.kind === 'literal';
    if (operand.kind === 'literal' && this.pooled !== undefined && statement.accept('=')) {
      statement.parseExpression();
      this.reference = { operand, modifier: '', value: this.pooled, token };
      return true;
    }
    const hasHash = statement.accept('#') || statement.accept('$');
    const modifier = this.modifier();
    const { kind, text } = statement.peek();
    if (kind === TokenKind.End || (kind === TokenKind.Punctuation && !'(-+~!'.includes(text))) return false;
    if (!hasHash && modifier === '' && operand.kind !== 'label' && this.registerFor(text)) return false;
    if (modifier !== '' && operand.kind !== 'half') return this.reject(`':${modifier}:' is not valid`);
    const isNegativeZero = text === '-' && statement.peek(1).text === '0';
    const value = statement.parseExpression();
    if (value.kind !== 'number') {
      // An offset that is not known yet is taken to be positive.
      if (this.reference !== undefined || operand.kind === 'minus' || !(isPlace || hasHash || modifier !== ''))
        return false;
      this.reference = { operand, modifier, value, token };
      return true;
    }
    const number = halfOf(Number(BigInt.asIntN(64, value.value)), modifier);
    // The sign of an offset has a bit of its own, even for zero.
    if (number === 0 && operand.kind === (isNegativeZero ? 'plus' : 'minus')) return false;
    const word = insertNumber(operand, number, this.word, operand.bits & ~this.known);
    if (word === undefined)
      return this.reject(operand.kind === 'constant' ? 'this constant has no encoding' : OUT_OF_RANGE);
    this.word = word;
    this.known |= operand.bits;
    return true;
  }

  private modifier(): string {
    const { statement } = this;
    if (!statement.accept(':')) return '';
    const token = statement.next();
    const modifier = token.text.toLowerCase();
    if (modifier !== 'lower16' && modifier !== 'upper16') statement.refuse(`the modifier ':${modifier}:'`, token);
    statement.expect(':');
    return modifier;
  }
}

function halfOf(value: number, modifier: string): number {
  return modifier === '' ? value : modifier === 'lower16' ? value & 0xffff : value >>> 16;
}
