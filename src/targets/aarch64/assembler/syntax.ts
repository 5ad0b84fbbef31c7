/** The AArch64 side of the assembler. Of the forms of a mnemonic, the first whose operands match wins. */
import { littleEndian } from '../../../mc/expressions.js';
import { TokenKind } from '../../../mc/syntax.js';
import type { AssemblerSyntax, Fixup, InstructionSink, Statement, Token } from '../../../mc/syntax.js';
import { groupForms } from '../../../mc/table/forms.js';
import { AARCH64_OBJECT_FORMAT, Relocation } from '../object-format.js';
import { A64, BASE_WORDS } from '../opcodes.generated.js';
import { CONSTANT_CODES, isWide } from './constants.js';
import { allForms, type Form } from './forms.js';
import { Matcher } from './matcher.js';
import { isGeneral, registerNamed } from './registers.js';

const LOAD_LITERAL = 0x18000000;
const DWARF_V0 = 64;
const SCALABLE_REGISTER = /^(?:(?:z|pn?)\d+(?:\.[bhsdq])?|(za|zt0)(?:\d+[hv]?)?(?:\.[bhsdq])?)$/i;

let formsByMnemonic: Map<string, Form[]> | undefined;

export function createAArch64Syntax(): AssemblerSyntax {
  return {
    dialect: { hasHashImmediates: true, wordSize: 4, alignsByPowers: true },
    parseInstruction,
    parseDirective,
    relocationType,
    padding,
    dwarfRegister,
  };
}

function formsNamed(mnemonic: string): Form[] | undefined {
  // A spelling that is never printed is a last resort, such as `add` for the subtraction of a negative number.
  formsByMnemonic ??= groupForms(
    [...allForms().filter((form) => form.isPreferred), ...allForms().filter((form) => !form.isPreferred)],
    (form) => form.mnemonic,
  );
  return formsByMnemonic.get(mnemonic);
}

function emitWord(sink: InstructionSink, word: number | bigint, fixups: Fixup[] = []): void {
  sink.emit({ bytes: littleEndian(BigInt(word), 4), fixups });
}

function parseInstruction(statement: Statement, sink: InstructionSink): void {
  const start = statement.next();
  if (start.kind !== TokenKind.Name) statement.fail('expected an instruction', start);
  const name = start.text.toLowerCase();
  if (name === 'ldr' && statement.peek(2).text === '=') return parseLiteralLoad(statement, sink);
  const operands = statement.position;
  const forms = formsNamed(name);
  const matcher = new Matcher(statement);
  if (forms?.some((form) => matcher.matches(form))) return emitWord(sink, matcher.word, matcher.fixups);
  statement.position = operands;
  refuseUnsupported(statement, start);
  if (forms === undefined) statement.fail(`unknown instruction '${name}'`, start);
  statement.fail(`${matcher.mismatch.problem} for '${name}'`, matcher.mismatch.token);
}

/** `ldr x0, =value` is a `movz` if that can make the value, and otherwise loads it from a pool. */
function parseLiteralLoad(statement: Statement, sink: InstructionSink): void {
  const token = statement.next();
  const register = registerNamed(token.text.toLowerCase());
  if (register === undefined || !isGeneral(register.bank) || register.isStack) {
    statement.refuse(`loading '${token.text}' from a literal pool`, token);
  }
  statement.expect(',');
  statement.expect('=');
  const value = statement.parseExpression();
  const is64 = register.bank === 'x';
  if (value.kind === 'number' && value.value >= 0n && isWide(value.value, is64 ? 64 : 32)) {
    const field = CONSTANT_CODES.wide.encode(value.value, 64);
    return emitWord(sink, BASE_WORDS[A64.MOVZ] | (Number(is64) << 31) | (field << 5) | register.number);
  }
  const place = { offset: 0, size: 4, isRelative: true, addend: 0, kind: Relocation.Literal19 };
  const fixup = { ...place, value: sink.literal(value, is64 ? 8 : 4), bitField: { modifier: '' } };
  emitWord(sink, LOAD_LITERAL | (Number(is64) << 30) | register.number, [fixup]);
}

function refuseUnsupported(statement: Statement, start: Token): void {
  const name = start.text.toLowerCase();
  if (/^(smstart|smstop|rdsvl|adds[vp]l)$/.test(name)) statement.refuse(`the SME instruction '${name}'`, start);
  if (/^((cnt|(sq|uq)?(inc|dec))[bhwd]|rdvl|add[vp]l|setffr)$/.test(name)) {
    statement.refuse(`the SVE instruction '${name}'`, start);
  }
  while (!statement.atEnd()) {
    const token = statement.next();
    if (token.text === '.req') statement.refuse("the directive '.req'", token);
    const scalable = SCALABLE_REGISTER.exec(token.text);
    if (scalable) statement.refuse(`the ${scalable[1] ? 'SME' : 'SVE'} instruction '${name}'`, start);
  }
}

function parseDirective(name: string, statement: Statement, sink: InstructionSink): boolean {
  if (name === '.inst') {
    do {
      const token = statement.peek();
      const word = statement.parseExpression();
      if (word.kind === 'number' && word.value >= -(2 ** 31) && word.value < 2 ** 32) emitWord(sink, word.value);
      else statement.fail('expected a constant of 32 bits', token);
    } while (statement.accept(','));
  } else if (name === '.tlsdesccall') {
    const value = statement.parseExpression();
    const fixup = { offset: 0, size: 0, value, isRelative: false, addend: 0, kind: Relocation.DescriptorCall };
    sink.emit({ bytes: [], fixups: [{ ...fixup, bitField: { modifier: 'tlsdesc' } }] });
  } else if (name === '.arch' || name === '.arch_extension' || name === '.cpu') {
    // Every instruction of the table is always accepted.
    while (!statement.atEnd()) statement.next();
  } else return false;
  return true;
}

/** The kind of an instruction's fixup is its relocation type. */
function relocationType(kind: number, size: number, isRelative: boolean, modifier: string): number | undefined {
  if (modifier !== '')
    return modifier === 'plt' && kind === 0 && size === 4 && isRelative ? Relocation.Plt32 : undefined;
  return kind || AARCH64_OBJECT_FORMAT[isRelative ? 'relativeRelocations' : 'absoluteRelocations'][size];
}

/** Zeros up to a whole word, and then `nop`. */
function padding(count: number): Uint8Array {
  const bytes = new Uint8Array(count);
  const nop = littleEndian(BigInt(BASE_WORDS[A64.HINT]), 4);
  for (let offset = count % 4; offset < count; offset += 4) bytes.set(nop, offset);
  return bytes;
}

function dwarfRegister(name: string): number | undefined {
  const register = registerNamed(name);
  return register && register.number + (isGeneral(register.bank) ? 0 : DWARF_V0);
}
