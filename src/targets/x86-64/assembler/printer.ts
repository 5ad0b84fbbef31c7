/** Spells a decoded instruction in AT&T or Intel syntax, with the mnemonics that LLVM prints. */
import type { Field, PrintOptions } from '../../../mc/disassembler.js';
import type { InstructionForm, OperandForm } from '../instruction-form.js';

export interface Address {
  base?: string;
  index?: string;
  scale: number;
  displacement?: Field;
}

/** Has a name, an address or a field. */
export interface DecodedOperand {
  form: OperandForm;
  name?: string;
  address?: Address;
  field?: Field;
}

export interface InstructionParts {
  form: InstructionForm;
  condition: number;
  prefixes: string[];
  segment: string | undefined;
  addressSize: number;
  /** In Intel order. */
  operands: DecodedOperand[];
}

type BySize = Partial<Record<number, string>>;

const LEGACY_REGISTERS = ['ax', 'cx', 'dx', 'bx', 'sp', 'bp', 'si', 'di'];
const SEGMENTS = ['es', 'cs', 'ss', 'ds', 'fs', 'gs'];
const CONDITIONS = ['o', 'no', 'b', 'ae', 'e', 'ne', 'be', 'a', 's', 'ns', 'p', 'np', 'l', 'ge', 'le', 'g'];
const PREDICATES = ['eq', 'lt', 'le', 'unord', 'neq', 'nlt', 'nle', 'ord'];
const SUFFIXES: BySize = { 8: 'b', 16: 'w', 32: 'l', 64: 'q' };
const INTEL_SUFFIXES: BySize = { 8: 'b', 16: 'w', 32: 'd', 64: 'q' };
const FLOAT_SUFFIXES: BySize = { 32: 's', 64: 'l', 80: 't' };
const FLOAT_INTEGER_SUFFIXES: BySize = { 16: 's', 32: 'l', 64: 'll' };
const WIDTHS: BySize = { 8: 'byte', 16: 'word', 32: 'dword', 64: 'qword', 80: 'tbyte', 128: 'xmmword' };

const RENAMED: Partial<Record<string, string>> = { fcomip: 'fcompi', fucomip: 'fucompi' };
const RENAMED_IN_ATT: Partial<Record<string, string>> = {
  cbw: 'cbtw',
  cwde: 'cwtl',
  cdqe: 'cltq',
  cwd: 'cwtd',
  cdq: 'cltd',
  cqo: 'cqto',
  ret: 'retq',
  call: 'callq',
  iretd: 'iretl',
  retf: 'lretl',
  retfq: 'lretq',
  sysret: 'sysretl',
  sysexit: 'sysexitl',
  sgdt: 'sgdtq',
  sidt: 'sidtq',
  lgdt: 'lgdtq',
  lidt: 'lidtq',
};

/** What a string instruction implies, in Intel order: the accumulator, the port, the source or the destination. */
const STRING_OPERANDS: Partial<Record<string, string[]>> = {
  movs: ['di', 'si'],
  cmps: ['si', 'di'],
  stos: ['di', 'ax'],
  lods: ['ax', 'si'],
  scas: ['ax', 'di'],
  ins: ['di', 'dx'],
  outs: ['dx', 'si'],
};

/** Those whose 8-bit immediate is a number of the operand's type rather than a count, a mask or a port. */
const SIGNED_BYTE = /^(mov|add|or|adc|sbb|and|sub|xor|cmp|test|enter|xabort)$/;
/** Other immediates of 16 and 32 bits are printed unsigned. */
const SIGNED_WORD = /^(ret|enter)$/;

/** Empty if there is no such register. */
export function registerName(kind: OperandForm['kind'], number: number, size = 0): string {
  if (kind === 'segment') return SEGMENTS.at(number & 7) ?? '';
  if (kind !== 'gpr') return (kind === 'control' ? 'cr' : kind === 'debug' ? 'dr' : 'xmm') + number;
  if (number >= 8) return `r${number}${size === 64 ? '' : INTEL_SUFFIXES[size]}`;
  const name = LEGACY_REGISTERS[number];
  return size === 8 ? `${name.replace('x', '')}l` : (size === 16 ? '' : size === 32 ? 'e' : 'r') + name;
}

export function printInstruction(parts: InstructionParts, options: PrintOptions): string {
  const { form, segment } = parts;
  let { operands, prefixes } = parts;
  let mnemonic = options.isIntel ? form.mnemonic : attMnemonic(form);
  mnemonic = RENAMED[mnemonic] ?? mnemonic.replace(/(?<=^(?:j|set|cmov))cc/, CONDITIONS[parts.condition]);
  if (mnemonic === 'jrcxz' && parts.addressSize === 32) mnemonic = 'jecxz';
  const last = operands.at(-1);
  const predicate = /^cmp[ps][sd]$/.test(mnemonic) && last?.field && PREDICATES[Number(last.field.value)];
  if (predicate) mnemonic = `cmp${predicate}${mnemonic.slice(3)}`;
  if (predicate || last?.name === '1') operands = operands.slice(0, -1);
  const isIndirect = /^(jmp|call)$/.test(form.mnemonic) && last?.field === undefined;
  const isUntracked = isIndirect && segment === 'ds';
  if (isUntracked) prefixes = [...prefixes, 'notrack'];

  const shown = isUntracked ? { ...parts, segment: undefined } : parts;
  const implied = STRING_OPERANDS[form.mnemonic];
  const texts =
    implied?.map((name) => stringOperand(name, parts, options)) ??
    operands.map((operand) => operandText(operand, shown, options));
  if (implied && options.isIntel) mnemonic += INTEL_SUFFIXES[form.size];
  if (!options.isIntel && mnemonic !== 'enter') texts.reverse();
  const star = isIndirect && !options.isIntel ? '*' : '';
  return [...prefixes, mnemonic].join(' ') + (texts.length > 0 ? `\t${star}${texts.join(', ')}` : '');
}

function attMnemonic({ mnemonic, size, operands, feature }: InstructionForm): string {
  const renamed = RENAMED_IN_ATT[mnemonic];
  if (renamed !== undefined) return renamed;
  const memorySize = operands.find(({ kind }) => kind === 'memory')?.size ?? 0;
  if (feature === 'x87' || mnemonic === 'fisttp') return attFloatMnemonic(mnemonic, memorySize, operands);
  if (/^mov[sz]xd?$/.test(mnemonic)) return `${mnemonic.slice(0, 4)}${SUFFIXES[operands[1].size]}${SUFFIXES[size]}`;
  if (mnemonic.startsWith('cvt')) return mnemonic + (mnemonic.startsWith('cvtsi') ? (SUFFIXES[memorySize] ?? '') : '');
  if (mnemonic === 'crc32') return mnemonic + SUFFIXES[operands[1].size];
  if (size !== 0) return mnemonic + SUFFIXES[size];
  const sized = operands.find(({ kind }) => kind === 'gpr' || kind === 'memory');
  if (/^(push|pop|mov|movabs|sldt|str|smsw|lldt|ltr|lmsw)$/.test(mnemonic)) {
    return mnemonic + SUFFIXES[sized?.size ?? 64];
  }
  return mnemonic === 'jmp' && sized ? 'jmpq' : mnemonic;
}

function attFloatMnemonic(mnemonic: string, memorySize: number, operands: readonly OperandForm[]): string {
  if (memorySize !== 0 && !/^fb|[cs]w$/.test(mnemonic)) {
    return mnemonic + (mnemonic.startsWith('fi') ? FLOAT_INTEGER_SUFFIXES : FLOAT_SUFFIXES)[memorySize];
  }
  // AT&T syntax exchanges the plain and the reversed operation when the result goes to st(i).
  if (operands.at(0)?.kind !== 'stack') return mnemonic;
  return mnemonic.replace(/^(fsub|fdiv)(r?)/, (_, stem: string, reversed: string) => (reversed ? stem : `${stem}r`));
}

function numberText(value: bigint, { isHexadecimal }: PrintOptions): string {
  if (!isHexadecimal) return String(value);
  return value < 0n ? `-0x${(-value).toString(16)}` : `0x${value.toString(16)}`;
}

function operandText(operand: DecodedOperand, parts: InstructionParts, options: PrintOptions): string {
  const { form, name, address, field } = operand;
  if (address) {
    const size = form.kind === 'absolute' ? parts.form.size : form.size;
    return memoryText(address, size, parts.segment, options);
  }
  if (!field) return `${options.isIntel ? '' : '%'}${name}`;
  const symbol = options.symbolize?.(field);
  if (form.kind === 'relative') return symbol ?? numberText(field.value, options);
  if (symbol !== undefined) return (options.isIntel ? 'offset ' : '$') + symbol;
  const isSigned =
    form.kind === 'signExtended' ||
    form.size === 64 ||
    (form.size === 8 ? SIGNED_BYTE : SIGNED_WORD).test(parts.form.mnemonic);
  return (
    (options.isIntel ? '' : '$') + numberText(isSigned ? field.value : BigInt.asUintN(form.size, field.value), options)
  );
}

function stringOperand(name: string, { form, segment, addressSize }: InstructionParts, options: PrintOptions): string {
  const number = LEGACY_REGISTERS.indexOf(name);
  if (name.endsWith('x'))
    return (options.isIntel ? '' : '%') + registerName('gpr', number, name === 'dx' ? 16 : form.size);
  const address = { base: registerName('gpr', number, addressSize), scale: 1 };
  return memoryText(address, form.size, name === 'di' ? 'es' : segment, options);
}

function memoryText(address: Address, size: number, segment: string | undefined, options: PrintOptions): string {
  const { base, index, scale, displacement } = address;
  const value = displacement?.value ?? 0n;
  const hasRegister = base !== undefined || index !== undefined;
  const symbol = displacement && options.symbolize?.(displacement);
  const offset = symbol ?? (value === 0n && hasRegister ? '' : numberText(value, options));
  if (options.isIntel) {
    const terms = [base, index && (scale === 1 && base ? index : `${scale}*${index}`), offset].filter(Boolean);
    const width = size === 0 ? '' : `${WIDTHS[size]} ptr `;
    return `${width}${segment ? `${segment}:` : ''}[${terms.join(' + ').replace(' + -', ' - ')}]`;
  }
  const registers = (base ? `%${base}` : '') + (index ? `,%${index}${scale === 1 ? '' : `,${scale}`}` : '');
  return (segment ? `%${segment}:` : '') + offset + (hasRegister ? `(${registers})` : '');
}
