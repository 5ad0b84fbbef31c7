/** Prints an instruction by the first form of the table that fits it and the features, in the style of LLVM. */
import type { DecodedInstruction, Disassembler, Field, PrintOptions } from '../../../mc/disassembler.js';
import { FormIndex, hasFieldsOf, immediate, spellPieces } from '../../../mc/table/printing.js';
import { ThumbFeatures } from '../features.js';
import { readHalfwords } from '../fields.js';
import { allForms, missingFeature, sizeOf, type Form, type Operand } from './forms.js';
import { ItBlock } from './it-block.js';
import { coprocessorProblem, LAST_PAIR } from './matcher.js';
import { ALWAYS, CONDITIONS, PC, registerName, SPECIAL_REGISTERS } from './names.js';
import { expandConstant, PC_BIAS } from './numbers.js';

export function lengthAt(bytes: Uint8Array, offset: number): number {
  return bytes[offset + 1] >= 0xe8 ? 4 : 2;
}

/** An IT block goes on only while each call starts where the one before it ended. */
export function createThumbDisassembler(features = new ThumbFeatures([])): Disassembler {
  const index = new FormIndex(allForms, 0xffe0f000);
  const block = new ItBlock();
  let previous: Uint8Array | undefined;
  let next = 0;
  return {
    decode(bytes, offset, end = bytes.length) {
      const length = lengthAt(bytes, offset);
      if (offset + length > end) return undefined;
      const word = length === 4 ? readHalfwords(bytes, offset) : bytes[offset] | (bytes[offset + 1] << 8);
      if (bytes !== previous || offset !== next) block.leave();
      previous = bytes;
      next = offset + length;
      const { condition } = block;
      block.advance(word);
      const elsewhere = condition === undefined ? 'inside' : 'outside';
      const forms = index
        .candidates(word)
        .filter((form) => fits(form, word, features) && form.isPreferred?.(word) && !form.tags.includes(elsewhere));
      return forms.length > 0 ? decoded(forms, word, offset, condition) : undefined;
    },
    unknownLength: (bytes, offset, end) => Math.min(lengthAt(bytes, offset), end - offset),
  };
}

export function fits(form: Form, word: number, features: ThumbFeatures): boolean {
  if (!hasFieldsOf(form, word) || missingFeature(form, features)) return false;
  return form.pieces.every((piece) => {
    if (typeof piece === 'string') return true;
    if (piece.kind !== 'custom' && piece.kind !== 'coprocessor') return operandText(piece, word, false) !== undefined;
    return coprocessorProblem(piece.read(word), piece.kind === 'custom', features) === undefined;
  });
}

function isSymbolic(piece: Operand | string): piece is Operand {
  return typeof piece !== 'string' && (piece.kind === 'label' || piece.kind === 'literal' || piece.kind === 'half');
}

function fieldOf({ kind, read }: Operand, word: number, offset: number): Field {
  const size = sizeOf(word);
  if (kind === 'half') return { kind: 'immediate', offset, size, value: BigInt(read(word)), isRelative: false };
  const base = (kind === 'literal' ? offset & ~3 : offset) + PC_BIAS;
  const value = BigInt(base + read(word) - offset - size);
  return { kind: kind === 'label' ? 'target' : 'displacement', offset, size, value, isRelative: true };
}

function decoded(forms: Form[], word: number, offset: number, condition: number | undefined): DecodedInstruction {
  // A load from `[pc, #8]` has another spelling, with a label.
  const fullForm = forms.find(({ pieces }) => pieces.some(isSymbolic));
  const operand = fullForm?.pieces.find(isSymbolic);
  const field = operand && fieldOf(operand, word, offset);
  const length = sizeOf(word);
  return {
    length,
    fields: field ? [field] : [],
    branchTarget: field?.kind === 'target' ? offset + length + Number(field.value) : undefined,
    isInBlock: condition !== undefined,
    text({ symbolize, isHexadecimal = false }: PrintOptions = {}) {
      const symbol = field && symbolize?.(field);
      return spell(symbol !== undefined && fullForm ? fullForm : forms[0], word, condition, isHexadecimal, symbol);
    },
  };
}

export function spell(
  { mnemonic, pieces }: Form,
  word: number,
  condition = ALWAYS,
  isHexadecimal = false,
  symbol?: string,
): string {
  const name =
    condition === ALWAYS || mnemonic === 'bkpt' ? mnemonic : mnemonic.replace(/\.|$/, `${CONDITIONS[condition]}$&`);
  return spellPieces(
    name,
    pieces,
    (operand) => (isSymbolic(operand) ? symbol : undefined) ?? operandText(operand, word, isHexadecimal),
  );
}

function listText(bank: string, numbers: number[]): string | undefined {
  return numbers.length > 0 ? `{${numbers.map((number) => registerName(bank, number)).join(', ')}}` : undefined;
}

/** Undefined if the bits stand for no value. */
function operandText(operand: Operand, word: number, isHexadecimal: boolean): string | undefined {
  const value = operand.read(word);
  switch (operand.kind) {
    case 'register':
      if ((operand.excluded >> value) & 1) return undefined;
      return operand.hasFlags && value === PC ? 'apsr_nzcv' : registerName(operand.bank, value);
    case 'pair':
      return value % 2 === 0 && value <= LAST_PAIR ? `r${value}, r${value + 1}` : undefined;
    case 'list':
      return listText(
        'r',
        [...Array(16).keys()].filter((number) => (value >> number) & 1),
      );
    case 'singles':
    case 'doubles': {
      const [first, count] = [value >> 8, value & 0xff];
      if (first + count > (operand.kind === 'singles' ? 32 : 16)) return undefined;
      return listText(
        operand.kind[0],
        Array.from({ length: count }, (_, index) => first + index),
      );
    }
    case 'cond':
      return CONDITIONS.at(value);
    case 'readable':
    case 'writable':
      return [...SPECIAL_REGISTERS[operand.kind]].find(([, number]) => number === value)?.[0];
    case 'custom':
    case 'coprocessor':
      return `p${value}`;
    case 'lane':
      return `${value}`;
    case 'option':
      return `{${value}}`;
    case 'float':
      return `#${value.toExponential(6).replace(/e[+-]/, (exponent) => `${exponent}0`)}`;
    case 'constant':
    case 'negated':
    case 'inverted': {
      const constant = expandConstant(value);
      if (constant === undefined) return undefined;
      return immediate(
        operand.kind === 'constant' ? constant : operand.kind === 'negated' ? -constant | 0 : ~constant,
        isHexadecimal,
      );
    }
    case 'minus':
      return immediate(value, isHexadecimal).replace('#', '#-');
    case 'nonzero':
      return value === 0 ? undefined : immediate(value, isHexadecimal);
    default:
      return immediate(value, operand.kind === 'hex' || (isHexadecimal && operand.kind !== 'decimal'));
  }
}
