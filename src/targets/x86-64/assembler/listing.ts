/**
 * Of the encodings of an instruction, an assembler picks one, and a short one. This file recognizes the others, which a
 * listing must keep: offsets depend on their lengths, and what looks like an instruction may be data.
 */
import type { DecodedInstruction, Field } from '../../../mc/disassembler.js';
import type { ListingSyntax, RelocationSpelling } from '../../../mc/listing/syntax.js';
import { Relocation } from '../object-format.js';
import { createX86DumpTarget } from './dump-target.js';

const LEGACY_PREFIXES = [0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65, 0x66, 0x67, 0xf0, 0xf2, 0xf3];
const LOCK = 0xf0;
/** The segment overrides that mean nothing in 64-bit code, and that assemblers may drop. */
const IDLE_SEGMENTS = [0x26, 0x2e, 0x36, 0x3e];
const LOCKABLE = /^lock\s+(?:ad[cd]|and|bt[crs]|cmpxchg(?:8b|16b)?|dec|inc|neg|not|x?or|sbb|sub|xadd)[bwlq]?\s.*\)$/;
const REPEATABLE = /^rep(?:ne)?\s+(?:movs|stos|lods|scas|cmps|ins|outs)[bwlq]\s.*\(%[er][sd]i\)/;
/** GNU as rejects the size suffixes of these, or encodes them otherwise than llvm-mc. */
const DISPUTED = /^(?:rdrand|rdseed|(?:rd|wr)[fg]sbase|str|sldt)|%[c-gs]s(?:,|$)/;
const VEX2 = 0xc5;
const VEX3 = 0xc4;
const REX_B = 1;
const REX_X = 2;
const REX_W = 8;
/** Relaxation at best turns every six bytes into two, so no branch that goes further than this can become short. */
const SHRINKABLE_DISTANCE = 3 * 128 + 6;

function relocationSpellings(names: readonly string[]): Map<Relocation, RelocationSpelling> {
  const spellings = new Map<Relocation, RelocationSpelling>();
  const add = (type: Relocation, size: number, isRelative: boolean, uses?: Partial<RelocationSpelling>) =>
    spellings.set(type, { name: names[type], size, isRelative, ...uses });
  const address = (displacement: string) => ({ inOperand: { displacement } });
  const anywhere = (suffix: string) => ({ inOperand: { displacement: suffix, immediate: suffix } });
  add(Relocation.None, 0, false);
  add(Relocation.Absolute64, 8, false, { inData: '', ...anywhere('') });
  add(Relocation.Absolute32, 4, false, { inData: '', ...anywhere('') });
  add(Relocation.Absolute32Signed, 4, false, anywhere(''));
  add(Relocation.Absolute16, 2, false, { inData: '' });
  add(Relocation.Absolute8, 1, false, { inData: '' });
  add(Relocation.Pc64, 8, true, { inData: '' });
  add(Relocation.Pc32, 4, true, { inData: '', inOperand: { displacement: '', target: '' } });
  add(Relocation.Pc16, 2, true, { inData: '' });
  add(Relocation.Pc8, 1, true, { inData: '' });
  add(Relocation.Plt32, 4, true, { inOperand: { target: '@PLT' } });
  add(Relocation.GotPcRel, 4, true, address('@GOTPCREL'));
  add(Relocation.GotPcRelX, 4, true, address('@GOTPCREL'));
  add(Relocation.RexGotPcRelX, 4, true, address('@GOTPCREL'));
  add(Relocation.TlsGd, 4, true, address('@TLSGD'));
  add(Relocation.TlsLd, 4, true, address('@TLSLD'));
  add(Relocation.GotTpOff, 4, true, address('@GOTTPOFF'));
  add(Relocation.TpOff32, 4, false, anywhere('@TPOFF'));
  add(Relocation.DtpOff32, 4, false, anywhere('@DTPOFF'));
  add(Relocation.TpOff64, 8, false);
  add(Relocation.DtpOff64, 8, false, { inData: '@DTPOFF' });
  add(Relocation.Got32, 4, false);
  add(Relocation.Got64, 8, false);
  add(Relocation.GotOff64, 8, false);
  add(Relocation.GotPc32, 4, true);
  add(Relocation.GotPc64, 8, true);
  return spellings;
}

class X86Listing implements ListingSyntax {
  private readonly target = createX86DumpTarget();
  readonly disassembler = this.target.disassembler;
  private readonly spellings = relocationSpellings(this.target.relocationNames);

  relocation(type: Relocation): RelocationSpelling | undefined {
    return this.spellings.get(type);
  }

  /** Those of the two instructions that find a thread-local variable in the general dynamic model. */
  paddingPrefixLength(bytes: Uint8Array, offset: number): number {
    if (bytes[offset] !== 0x66) return 0;
    const next = (bytes[offset + 1] << 16) | (bytes[offset + 2] << 8) | bytes[offset + 3];
    return next === 0x488d3d ? 1 : next === 0x6648e8 ? 3 : 0;
  }

  lengthPin(
    bytes: Uint8Array,
    offset: number,
    instruction: DecodedInstruction,
    relocated: readonly Field[],
  ): string | undefined {
    const code = bytes.subarray(offset, offset + instruction.length);
    let start = 0;
    while (LEGACY_PREFIXES.includes(code[start])) start++;
    const rex = code[start] >> 4 === 4 ? code[start++] : 0;
    const text = shapeOf(instruction);
    if (!hasUsualPrefixes(code.subarray(0, rex === 0 ? start : start - 1), text) || DISPUTED.test(text))
      return undefined;
    if (this.hasIdlePrefix(code, start, rex, text) || isMirrored(code, start)) return undefined;

    const opcode = code[start];
    const constant = (kind: Field['kind']) =>
      instruction.fields.find(
        (field) => field.kind === kind && !relocated.some((other) => other.offset === field.offset),
      );
    if (opcode === 0xe9 || (opcode === 0x0f && code[start + 1] >> 4 === 8)) {
      const distance = constant('target')?.value ?? 0;
      return Math.abs(Number(distance)) > SHRINKABLE_DISTANCE ? '' : '{disp32} ';
    }
    if (hasShorterOpcode(opcode, code[start + 1], rex, constant('immediate'))) return undefined;

    const modRmAt = start + opcodeLength(code, start);
    const isWideMovd = opcode === 0x0f && (code[start + 1] & 0xef) === 0x6e && (rex & REX_W) !== 0;
    if (isWideMovd && code[modRmAt] < 0xc0) return undefined;
    const mayUseVex2 = opcode === VEX3 && (code[start + 1] & 0x1f) === 1;
    if (mayUseVex2) return undefined;
    let pin = '';
    if (code[modRmAt] < 0xc0 && (text.includes('(') || hasShortDisplacement(instruction))) {
      const mod = code[modRmAt] >> 6;
      const hasSib = (code[modRmAt] & 7) === 4;
      const base = code[hasSib ? modRmAt + 1 : modRmAt] & 7;
      const lacksIndex = hasSib && (code[modRmAt + 1] & 0x38) === 0x20 && (rex & REX_X) === 0;
      const isAbsolute = base === 5 && mod === 0;
      if (lacksIndex && (code[modRmAt + 1] >= 0x40 || (base !== 4 && !isAbsolute))) return undefined;
      const displacement = constant('displacement')?.value;
      if (mod === 2 && displacement !== undefined && fitsByte(displacement)) pin = '{disp32} ';
      if (mod === 1 && displacement === 0n && base !== 5) pin = '{disp8} ';
    }
    return pin !== '' && code.subarray(0, start).includes(LOCK) ? undefined : pin;
  }

  /** Whether the text would be the same without one of the `count` prefixes, or without a bit of REX. */
  private hasIdlePrefix(code: Uint8Array, count: number, rex: number, text: string): boolean {
    const variants: Uint8Array[] = [];
    for (let index = 0; index < count; index++) variants.push(code.filter((_, other) => other !== index));
    for (let bit = 1; bit <= REX_W; bit <<= 1) if (rex & bit) variants.push(code.with(count - 1, rex ^ bit));
    return variants.some((variant) => {
      const other = this.disassembler.decode(variant, 0);
      return other?.length === variant.length && shapeOf(other) === text;
    });
  }
}

/** Assemblers put several prefixes in different orders, and GNU as rejects a `lock` or `rep` that does not apply. */
function hasUsualPrefixes(prefixes: Uint8Array, text: string): boolean {
  if (prefixes.length > 1 || IDLE_SEGMENTS.includes(prefixes[0])) return false;
  return !/^(?:lock|rep)/.test(text) || LOCKABLE.test(text) || REPEATABLE.test(text);
}

/** An operation on two registers has an opcode for each direction. Whether this is the one that assemblers avoid. */
function isMirrored(code: Uint8Array, start: number): boolean {
  const opcode = code[start];
  if (opcode === 0x0f) return [0x11, 0x29, 0x7f, 0xd6].includes(code[start + 1]) && code[start + 2] >= 0xc0;
  return (opcode < 0x40 || opcode >> 2 === 0x88 >> 2) && (opcode & 6) === 2 && code[start + 1] >= 0xc0;
}

/** Unlike a 64-bit address, such a displacement follows a ModRM byte. */
function hasShortDisplacement({ fields }: DecodedInstruction): boolean {
  return fields.some(({ kind, size }) => kind === 'displacement' && size <= 4);
}

function shapeOf(instruction: DecodedInstruction): string {
  return instruction.text({ symbolize: () => 'x' });
}

/** With its escape bytes or its VEX prefix. */
function opcodeLength(code: Uint8Array, start: number): number {
  if (code[start] === VEX3) return 4;
  if (code[start] === VEX2) return 3;
  if (code[start] !== 0x0f) return 1;
  return code[start + 1] === 0x38 || code[start + 1] === 0x3a ? 3 : 2;
}

function fitsByte(value: bigint): boolean {
  return value >= -128n && value < 128n;
}

function hasShorterOpcode(opcode: number, modRm: number, rex: number, immediate: Field | undefined): boolean {
  const isRegister = modRm >= 0xc0;
  const isAccumulator = isRegister && (modRm & 7) === 0 && (rex & REX_B) === 0;
  const extension = (modRm >> 3) & 7;
  const isSmall = immediate !== undefined && fitsByte(immediate.value);
  if (opcode < 0x40) return (opcode & 7) === 5 && isSmall;
  switch (opcode) {
    case 0x68: // push
    case 0x69: // imul
      return isSmall;
    case 0x80: // arithmetic
      return isAccumulator;
    case 0x81:
      return isAccumulator || isSmall;
    case 0x86: // xchg
    case 0x87:
    case 0x8f: // pop
    case 0xc6: // mov
      return isRegister;
    case 0xc7:
      return isRegister && (rex & REX_W) === 0;
    case 0xc0: // shifts
    case 0xc1:
      return immediate?.value === 1n;
    case 0xcd: // int
      return immediate?.value === 3n;
    case 0xf6: // test
    case 0xf7:
      return isAccumulator && extension === 0;
    case 0xff: // push
      return isRegister && extension === 6;
    default:
      return false;
  }
}

export function createX86Listing(): ListingSyntax {
  return new X86Listing();
}
