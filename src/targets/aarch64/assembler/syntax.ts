/** The AArch64 side of the assembler. Of the forms of a mnemonic, the first whose operands match wins. */
import { littleEndian } from '../../../mc/expressions.js';
import { TokenKind } from '../../../mc/syntax.js';
import type { AssemblerSyntax, Fixup, InstructionSink, Statement, Token } from '../../../mc/syntax.js';
import { AARCH64_OBJECT_FORMAT, Relocation } from '../object-format.js';
import { A64, BASE_WORDS } from '../opcodes.generated.js';
import { allForms, groupForms, type Form } from './forms.js';
import { Matcher } from './matcher.js';
import { isGeneral, registerNamed } from './registers.js';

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
  const operands = statement.position;
  const forms = formsNamed(name);
  const matcher = new Matcher(statement);
  if (forms?.some((form) => matcher.matches(form))) return emitWord(sink, matcher.word, matcher.fixups);
  statement.position = operands;
  refuseUnsupported(statement, start);
  if (forms === undefined) statement.fail(`unknown instruction '${name}'`, start);
  statement.fail(`${matcher.mismatch.problem} for '${name}'`, matcher.mismatch.token);
}

function refuseUnsupported(statement: Statement, start: Token): void {
  const name = start.text.toLowerCase();
  if (/^(smstart|smstop|rdsvl|adds[vp]l)$/.test(name)) statement.refuse(`the SME instruction '${name}'`, start);
  if (/^((cnt|(sq|uq)?(inc|dec))[bhwd]|rdvl|add[vp]l|setffr)$/.test(name)) {
    statement.refuse(`the SVE instruction '${name}'`, start);
  }
  while (!statement.atEnd()) {
    const token = statement.next();
    if (token.text === '=') statement.refuse("a literal pool ('=')", token);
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
