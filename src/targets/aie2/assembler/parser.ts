/** Reads one instruction, by trying each row of its mnemonic. */
import type { Expression, Statement } from '../../../mc/syntax.js';
import { allows, isInClass } from '../isa.js';
import type { Aie } from '../opcodes.generated.js';
import { CLASS_RUNS, OPERANDS } from '../table.generated.js';
import { NO_CLASS, type Operand } from '../table.js';
import { REGISTER_NAMES } from './names.js';
import { TEXTS } from './texts.generated.js';

export interface ParsedInstruction {
  readonly opcode: Aie;
  readonly operands: number[];
  /** An immediate whose value is not known yet. */
  pending?: { index: number; value: Expression };
}

/** What a row wanted at the token where it gave up. */
interface Mismatch {
  position: number;
  expected: string[];
}

interface Row {
  opcode: Aie;
  tokens: string[];
}

export class InstructionParser {
  private readonly rows = new Map<string, Row[]>();
  /** A name such as `d0` may mean several. */
  private readonly registers = new Map<string, number[]>();

  constructor() {
    TEXTS.forEach((text, opcode) => {
      const [mnemonic, ...tokens] = Array.from(text.matchAll(/[\w.]+|\S/g), ([token]) => token);
      this.rows.set(mnemonic, [...(this.rows.get(mnemonic) ?? []), { opcode, tokens }]);
    });
    REGISTER_NAMES.forEach((name, register) => {
      if (name !== '') this.registers.set(name, [...(this.registers.get(name) ?? []), register]);
    });
  }

  /** Stops at the `;` or the end of the statement. */
  parse(statement: Statement): ParsedInstruction {
    const first = statement.next();
    const rows = this.rows.get(first.text.toLowerCase());
    if (rows === undefined) return statement.fail(`unknown or unsupported instruction '${first.text}'`, first);
    const start = statement.position;
    let furthest: Mismatch = { position: start, expected: [] };
    for (const row of rows) {
      statement.position = start;
      const result = this.match(statement, row);
      if ('opcode' in result) return result;
      if (result.position > furthest.position) furthest = result;
      else if (result.position === furthest.position) furthest.expected.push(...result.expected);
    }
    statement.position = furthest.position;
    return statement.fail(`expected ${[...new Set(furthest.expected)].join(' or ')}`);
  }

  private match(statement: Statement, { opcode, tokens }: Row): ParsedInstruction | Mismatch {
    const instruction: ParsedInstruction = { opcode, operands: [] };
    const { operands } = instruction;
    for (const token of tokens) {
      const { position } = statement;
      if (token !== '%') {
        if (statement.next().text.toLowerCase() !== token) return { position, expected: [`'${token}'`] };
        continue;
      }
      const operand = OPERANDS[opcode][operands.length];
      let value: number | undefined;
      if (operand.registers === NO_CLASS) {
        const expression = statement.parseExpression();
        if (expression.kind !== 'number') instruction.pending = { index: operands.length, value: expression };
        // Until the value is known, the field holds the allowed one that is nearest to zero.
        value = expression.kind === 'number' ? Number(expression.value) : Math.min(0, operand.most);
      } else value = this.parseRegister(statement, operand.registers);
      if (value === undefined || !allows(operand, value)) return { position, expected: describe(operand) };
      operands.push(value);
    }
    if (statement.atEnd() || statement.peek().text === ';') return instruction;
    return { position: statement.position, expected: ['the end of the instruction'] };
  }

  private parseRegister(statement: Statement, registers: number): number | undefined {
    let name = statement.next().text;
    if (statement.accept(':')) name += `:${statement.next().text}`;
    return this.registers.get(name.toLowerCase())?.find((register) => isInClass(registers, register));
  }
}

function describe({ registers, least, most, scale }: Operand): string[] {
  if (registers === NO_CLASS) return [`a ${scale > 1 ? `multiple of ${scale}` : 'value'} from ${least} to ${most}`];
  return CLASS_RUNS[registers].map(
    ({ first, codes }) =>
      REGISTER_NAMES[first] + (codes.length > 1 ? `..${REGISTER_NAMES[first + codes.length - 1]}` : ''),
  );
}
