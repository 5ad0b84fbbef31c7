/**
 * The x86-64 side of the assembler. A statement's operands are put in Intel order, its mnemonic is given its readings,
 * and the first reading that matches forms of the table wins. Of those forms the shortest is taken, and on a tie the
 * first. If that leaves a symbol just one byte, the shortest form with more room is offered for relaxation.
 */
import { TokenKind } from '../../../mc/syntax.js';
import type { AssemblerSyntax, Encoding, InstructionSink, Statement, Token } from '../../../mc/syntax.js';
import { Modifier } from '../encoder.js';
import type { InstructionForm } from '../instruction-form.js';
import { Reg } from '../registers.js';
import { parseAttOperand } from './att-operands.js';
import { encodeForm, encodeShortExchange, needsRex } from './encoding.js';
import { parseIntelOperand } from './intel-operands.js';
import { formsNamed, matchingForms, settleSize } from './matcher.js';
import { readingsOf, type Reading } from './mnemonics.js';
import { registerNamed, type Operand } from './operands.js';
import { padding } from '../padding.js';
import { parsePrefixes, type Prefixes } from './prefixes.js';
import { relocationType } from './relocations.js';
import { absorbStringOperands } from './string-operands.js';

export function createX86Syntax(): AssemblerSyntax {
  const dialect = { hasHashImmediates: false, wordSize: 2, alignsByPowers: false };
  return { dialect, parseInstruction, relocationType, padding, dwarfRegister };
}

function parseInstruction(statement: Statement, sink: InstructionSink): void {
  const prefixes = parsePrefixes(statement);
  if (statement.atEnd() && prefixes.modifiers === Modifier.None)
    return sink.emit({ bytes: prefixes.bytes, fixups: [] });
  const start = statement.next();
  if (start.kind !== TokenKind.Name) statement.fail('expected an instruction', start);
  const name = start.text.toLowerCase();
  const readings = readingsOf(name, parseOperands(statement, name, sink.isIntel), sink.isIntel);
  for (const written of readings) {
    const reading = absorbStringOperands(written, prefixes);
    const matches = matchingForms(reading, true);
    if (matches.length === 0) continue;
    const forms = settleSize(matches, sink.isIntel);
    if (forms.length === 0) {
      const remedy = sink.isIntel ? "a size such as 'dword ptr'" : 'a suffix';
      statement.fail(`the operand size of '${name}' is ambiguous: add ${remedy}`, start);
    }
    const highByte = reading.operands.find((operand) => operand.kind === 'gpr' && operand.number >= Reg.Ah);
    if (highByte?.kind === 'gpr' && needsRex(forms[0], reading.operands))
      statement.fail(`'${highByte.name}' cannot be used in an instruction that needs a REX prefix`, start);
    return emitShortest(sink, forms, reading, prefixes);
  }
  reportMismatch(statement, start, readings);
}

function parseOperands(statement: Statement, name: string, isIntel: boolean): Operand[] {
  const operands: Operand[] = [];
  const takesPort = /^(in|out)s?[bwl]?$/.test(name);
  while (!statement.atEnd()) {
    if (statement.peek().text === '{') statement.refuse('AVX-512 masking or rounding');
    if (operands.length > 0) statement.expect(',');
    operands.push(isIntel ? parseIntelOperand(statement) : parseAttOperand(statement, takesPort));
  }
  return isIntel || name.startsWith('enter') ? operands : operands.reverse();
}

function emitShortest(sink: InstructionSink, forms: InstructionForm[], reading: Reading, prefixes: Prefixes): void {
  // As in other assemblers, a short immediate grows into the general form, not into that for the accumulator.
  const mayGrow = forms.some(({ operands }) => operands[1]?.kind === 'signExtended' && operands[1].size === 8);
  const candidates = mayGrow ? forms.filter(({ operands }) => operands[0].kind !== 'literal') : forms;
  const encodings = candidates.map((form) => encodeForm(form, reading, prefixes));
  const exchange = encodeShortExchange(reading);
  if (exchange && prefixes.bytes.length === 0 && prefixes.modifiers === Modifier.None) encodings.push(exchange);
  encodings.sort((left, right) => left.bytes.length - right.bytes.length);
  const isRoomy = ({ fixups }: Encoding): boolean => fixups.every(({ size }) => size > 1);
  const roomy = encodings.find(isRoomy);
  if (roomy === undefined || roomy === encodings[0]) sink.emit(encodings[0]);
  else if (prefixes.modifiers & Modifier.WideDisplacement) sink.emit(roomy);
  else sink.emit(encodings[0], roomy);
}

function reportMismatch(statement: Statement, start: Token, readings: Reading[]): never {
  const name = start.text.toLowerCase();
  const isKnown = ({ mnemonic }: Reading): boolean => formsNamed(mnemonic).length > 0;
  if (!readings.some(isKnown)) {
    const isAvx = name[0] === 'v' && readings[0].operands.some(({ kind }) => kind === 'xmm');
    if (isAvx) statement.refuse(`the AVX instruction '${name}'`, start);
    statement.fail(`unknown instruction '${name}'`, start);
  }
  if (readings.some((reading) => matchingForms(reading, false).length > 0))
    statement.fail(`an immediate or displacement of '${name}' is out of range`, start);
  return statement.fail(`invalid operands for '${name}'`, start);
}

/** The System V ABI's numbers for the first eight registers, which it orders otherwise than the encoding. */
const DWARF_NUMBERS = [0, 2, 1, 3, 7, 6, 4, 5];
const DWARF_RETURN_ADDRESS = 16;
const DWARF_XMM0 = 17;
const DWARF_ES = 50;

function dwarfRegister(name: string): number | undefined {
  const register = registerNamed(name);
  if (register === undefined) return undefined;
  const number = register.number & 15;
  if (register.kind === 'xmm') return DWARF_XMM0 + number;
  if (register.kind === 'segment') return DWARF_ES + number;
  if (register.size !== 64) return undefined;
  return register.kind === 'pointer' ? DWARF_RETURN_ADDRESS : (DWARF_NUMBERS[number] ?? number);
}
