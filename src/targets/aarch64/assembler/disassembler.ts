/** Prints a word by the first form of the table that fits it, in the style of LLVM. */
import type { DecodedInstruction, Disassembler, Field, PrintOptions } from '../../../mc/disassembler.js';
import { FormIndex, hasFieldsOf, immediate, spellPieces } from '../../../mc/table/printing.js';
import { CONSTANT_CODES, constantWidth, decodeFloat, type ConstantKind } from './constants.js';
import { allForms, type Form, type Operand } from './forms.js';
import { NAMES } from './names.js';
import { registerName } from './registers.js';

const WORD_SIZE = 4;

export function wordAt(bytes: Uint8Array, offset: number): number {
  return bytes[offset] | (bytes[offset + 1] << 8) | (bytes[offset + 2] << 16) | (bytes[offset + 3] << 24);
}

export function createAArch64Disassembler(): Disassembler {
  const index = new FormIndex(allForms, 0xffe00000);
  return {
    decode(bytes, offset, end = bytes.length) {
      if (offset + WORD_SIZE > end) return undefined;
      const word = wordAt(bytes, offset);
      const forms = index.candidates(word).filter((form) => fits(form, word) && form.isPreferred?.(word));
      return forms.length > 0 ? decoded(forms, word, offset) : undefined;
    },
    unknownLength: (_, offset, end) => Math.min(WORD_SIZE, end - offset),
  };
}

export function fits(form: Form, word: number): boolean {
  return (
    hasFieldsOf(form, word) &&
    form.pieces.every((piece) => typeof piece === 'string' || operandText(piece, word, false) !== undefined)
  );
}

function isSymbolic(piece: Operand | string): piece is Operand {
  return typeof piece !== 'string' && (piece.kind === 'label' || piece.kind === 'page' || piece.kind === 'address');
}

function fieldOf({ kind, read }: Operand, word: number, offset: number): Field {
  const isRelative = kind === 'label';
  const value = BigInt(read(word) - (isRelative ? WORD_SIZE : 0));
  return { kind: isRelative ? 'target' : kind === 'page' ? kind : 'immediate', offset, size: 4, value, isRelative };
}

function decoded(forms: Form[], word: number, offset: number): DecodedInstruction {
  // The shortest spelling may lack the operand that a symbol stands in, as `ldr x0, [x1]` does.
  const fullForm = forms.find(({ pieces }) => pieces.some(isSymbolic));
  const operand = fullForm?.pieces.find(isSymbolic);
  const field = operand && fieldOf(operand, word, offset);
  return {
    length: WORD_SIZE,
    fields: field ? [field] : [],
    branchTarget: field?.isRelative ? offset + WORD_SIZE + Number(field.value) : undefined,
    text({ symbolize, isHexadecimal = false }: PrintOptions = {}) {
      const symbol = field && symbolize?.(field);
      return spell(symbol !== undefined && fullForm ? fullForm : forms[0], word, isHexadecimal, symbol);
    },
  };
}

export function spell({ mnemonic, pieces }: Form, word: number, isHexadecimal: boolean, symbol?: string): string {
  // A symbol's modifier implies the shift.
  const shift = symbol === undefined ? -1 : pieces.indexOf('lsl');
  return spellPieces(
    mnemonic,
    shift < 0 ? pieces : pieces.slice(0, shift - 1),
    (operand) => (isSymbolic(operand) ? symbol : undefined) ?? operandText(operand, word, isHexadecimal),
  );
}

/** Undefined if the bits stand for no value. */
function operandText(operand: Operand, word: number, isHexadecimal: boolean): string | undefined {
  const value = operand.read(word);
  switch (operand.kind) {
    case 'register':
      return registerName(operand.bank, value, operand.isStack) + (operand.suffix ?? '');
    case 'list': {
      const names = Array.from({ length: operand.count }, (_, index) => `v${(value + index) % 32}${operand.suffix}`);
      return `{ ${names.join(', ')} }`;
    }
    case 'lane':
      return `${value}`;
    case 'number':
    case 'address':
    case 'label':
    case 'page':
      return immediate(value, isHexadecimal);
    case 'decimal':
    case 'hex':
      return immediate(value, operand.kind === 'hex' && value !== 0);
    case 'float':
      return `#${decodeFloat(value).toFixed(8)}`;
    case 'zero':
      return '#0.0';
    case 'cond':
    case 'prefetch':
    case 'sysreg':
      return NAMES[operand.kind].nameOf(value, word) ?? immediate(value, isHexadecimal);
    default:
      return constantText(operand.kind, value, word, isHexadecimal);
  }
}

function constantText(kind: ConstantKind, field: number, word: number, isHexadecimal: boolean): string | undefined {
  const width = constantWidth(kind, word);
  const value = CONSTANT_CODES[kind].decode(field, width);
  if (value === undefined) return undefined;
  if (kind === 'bytemask') return value === 0n ? `#${'0'.repeat(16)}` : `#0x${value.toString(16).padStart(14, '0')}`;
  return kind === 'bitmask' ? immediate(value, true) : immediate(BigInt.asIntN(width, value), isHexadecimal);
}
