/**
 * Turns an opcode and its operands into bytes, as the instruction table directs.
 *
 * Operands arrive in slots:
 * - `r0` is the register written. A tied form also reads it, and ignores `r1`.
 * - Register sources go in `r1`, then `r2`; in a tied form the one other source is `r2`.
 * - A memory operand is `displacement + r2 + (r3 << scaleLog2)`. Either register may be `Reg.None`; the base may be
 *   `Reg.Rip`, with no index; the index is never `Reg.Rsp`.
 * - `immediate` also carries a branch's distance from its own end, and the i of an x87 operand st(i). A 64-bit
 *   immediate has its high half in `displacement`.
 * - Implicit registers take no slot.
 */
import type { ByteBuffer } from '../../arena/byte-buffer.js';
import { ENCODINGS, Extra, Layout, Main } from './encodings.generated.js';
import { X86 } from './opcodes.generated.js';
import { Reg } from './registers.js';

export const enum Modifier {
  None = 0,
  /** The hardware's condition code, for JCC, SETCC and CMOVCC. */
  ConditionMask = 15,
  Lock = 1 << 4,
  Rep = 1 << 5,
  Fs = 1 << 6,
  Gs = 1 << 7,
  /** Gives the displacement 32 bits whatever its value, for a relocation to fill. */
  WideDisplacement = 1 << 8,
  /** Encodes this very opcode and never a shorter equivalent, so that the immediate keeps its width. */
  Exact = 1 << 9,
  Repne = 1 << 10,
  Address32 = 1 << 11,
  NoTrack = 1 << 12,
  LeadingPrefixes = Rep | Fs | Gs | Repne | Address32 | NoTrack,
}

const enum Rex {
  B = 1,
  X = 2,
  R = 4,
  W = 8,
  Present = 0x40,
}

const enum ModRm {
  Displacement8 = 0x40,
  Displacement32 = 0x80,
  Register = 0xc0,
  /** In the r/m field, a SIB byte follows; in the index field of that byte, there is no index. */
  Sib = 4,
  /** With no displacement bits, this base means RIP in the r/m field and no base in a SIB byte. */
  NoBase = 5,
}

/** The longest instruction with every prefix, and room to store a narrow field as four bytes. */
const RESERVED_BYTES = 24;
const MANDATORY_PREFIXES = Uint8Array.of(0, 0x66, 0xf3, 0xf2);

let displacementOffset = 0;

/** Where in its buffer the latest displacement, of a memory operand or a branch, was written. */
export function lastDisplacementOffset(): number {
  return displacementOffset;
}

export function encode(
  out: ByteBuffer,
  opcode: X86,
  r0: Reg,
  r1: Reg,
  r2: Reg,
  r3: Reg,
  scaleLog2: number,
  displacement: number,
  immediate: number,
  modifiers: number,
): void {
  let main = ENCODINGS[opcode * 2];
  let extra = ENCODINGS[opcode * 2 + 1];
  // A slot field is a shift into this word; the absent slot selects its top byte, which is zero.
  const slots = (r0 & 255) | ((r1 & 255) << 8) | ((r2 & 255) << 16);
  if (extra >> Extra.NarrowShift !== 0 && (modifiers & Modifier.Exact) === 0) {
    opcode = shortestForm(opcode, main, extra, slots, immediate);
    main = ENCODINGS[opcode * 2];
    extra = ENCODINGS[opcode * 2 + 1];
  }
  const layout: Layout = (main >> Main.LayoutShift) & Main.LayoutMask;
  if (layout === Layout.Hole) throw new Error(`x86-64 opcode ${opcode} does not exist at that operand size`);
  const reg = registerIn(slots, main >> Main.RegSlotShift);
  const rm = registerIn(slots, main >> Main.RmSlotShift);

  let rex = (main & Main.Wide ? Rex.W : 0) | ((reg & 8) >> 1) | ((rm & 8) >> 3);
  if (layout === Layout.Memory) rex |= ((r3 & 8) >> 2) | ((r2 & 8) >> 3);
  // Without a REX prefix, the low bytes of rsp, rbp, rsi and rdi would mean ah, ch, dh and bh.
  if (main & Main.ByteReg && (reg & ~3) === Reg.Rsp) rex |= Rex.Present;
  if (main & Main.ByteRm && (rm & ~3) === Reg.Rsp) rex |= Rex.Present;

  if (out.length + RESERVED_BYTES > out.bytes.length) out.reserve(RESERVED_BYTES);
  const bytes = out.bytes;
  let at = out.length;
  if (modifiers & Modifier.LeadingPrefixes) at = writeLeadingPrefixes(bytes, at, modifiers);
  if (main & Main.Vex) {
    at = writeVex(bytes, at, main, rex, registerIn(slots, extra >> Extra.VexSlotShift));
  } else {
    const prefix = (main >> Main.PrefixShift) & Main.PrefixMask;
    const map = (main >> Main.MapShift) & Main.MapMask;
    if (main & Main.Word) bytes[at++] = 0x66;
    if (modifiers & Modifier.Lock) bytes[at++] = 0xf0;
    if (prefix !== 0) bytes[at++] = MANDATORY_PREFIXES[prefix];
    if (rex !== 0) bytes[at++] = rex | Rex.Present;
    if (map !== 0) bytes[at++] = 0x0f;
    if (map > 1) bytes[at++] = map === 2 ? 0x38 : 0x3a;
  }

  const code = (main & Main.CodeMask) | (main & Main.Conditional ? modifiers & Modifier.ConditionMask : 0);
  const regField = ((reg | (main >> Main.DigitShift)) & 7) << 3;
  bytes[at++] = layout === Layout.InOpcode ? code | (rm & 7) : code;
  if (layout === Layout.Register) {
    bytes[at++] = ModRm.Register | regField | ((rm | (extra >> Extra.FixedRmShift)) & 7);
  } else if (layout === Layout.Memory) {
    at = writeAddress(bytes, at, regField, r2, r3, scaleLog2, displacement, modifiers);
  } else if (layout === Layout.Stack) {
    bytes[at++] = ModRm.Register | regField | (immediate & 7);
  }

  const immediateSize = (main >> Main.ImmediateSizeShift) & Main.ImmediateSizeMask;
  if (immediateSize !== 0) {
    if (extra & Extra.Relative) displacementOffset = at;
    writeInt32(bytes, at, immediate);
    if (immediateSize === 8) writeInt32(bytes, at + 4, displacement);
  }
  out.length = at + immediateSize;
}

function registerIn(slots: number, slotField: number): Reg {
  return (slots >> ((slotField & 3) << 3)) & 255;
}

function shortestForm(opcode: X86, main: number, extra: number, slots: number, immediate: number): X86 {
  const narrow = (extra >> Extra.NarrowShift) & Extra.NarrowMask;
  if (narrow !== 0) {
    const value = main & Main.Word ? (immediate << 16) >> 16 : immediate | 0;
    // Writing a 32-bit register clears the upper half.
    if (opcode === X86.MOV_ri + 3) return value >= 0 ? narrow : opcode;
    if (extra & Extra.NarrowIsOne ? value === 1 : value === (value << 24) >> 24) return narrow;
  }
  const accumulator = (extra >> Extra.AccumulatorShift) & Extra.AccumulatorMask;
  return accumulator !== 0 && registerIn(slots, main >> Main.RmSlotShift) === Reg.Rax ? accumulator : opcode;
}

/** Writes the ModRM byte of a memory operand, and the SIB byte and displacement where it needs them. */
function writeAddress(
  bytes: Uint8Array,
  at: number,
  regField: number,
  base: Reg,
  index: Reg,
  scaleLog2: number,
  displacement: number,
  modifiers: number,
): number {
  let mode = 0;
  let size = 4;
  let baseField: number = ModRm.NoBase;
  if (base !== Reg.None && base !== Reg.Rip) {
    baseField = base & 7;
    if (modifiers & Modifier.WideDisplacement || displacement !== (displacement << 24) >> 24) {
      mode = ModRm.Displacement32;
    } else if (displacement !== 0 || baseField === ModRm.NoBase) {
      mode = ModRm.Displacement8;
      size = 1;
    } else {
      size = 0;
    }
  }
  if (index !== Reg.None) {
    if (index === Reg.Rsp || base === Reg.Rip) throw new Error('x86-64 cannot encode this base and index');
    bytes[at++] = mode | regField | ModRm.Sib;
    bytes[at++] = (scaleLog2 << 6) | ((index & 7) << 3) | baseField;
  } else if (baseField === ModRm.Sib || base === Reg.None) {
    bytes[at++] = mode | regField | ModRm.Sib;
    bytes[at++] = (ModRm.Sib << 3) | baseField;
  } else {
    bytes[at++] = mode | regField | baseField;
  }
  displacementOffset = at;
  writeInt32(bytes, at, displacement);
  return at + size;
}

function writeInt32(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value;
  bytes[at + 1] = value >> 8;
  bytes[at + 2] = value >> 16;
  bytes[at + 3] = value >> 24;
}

function writeLeadingPrefixes(bytes: Uint8Array, at: number, modifiers: number): number {
  if (modifiers & Modifier.NoTrack) bytes[at++] = 0x3e;
  if (modifiers & Modifier.Fs) bytes[at++] = 0x64;
  if (modifiers & Modifier.Gs) bytes[at++] = 0x65;
  if (modifiers & Modifier.Rep) bytes[at++] = 0xf3;
  if (modifiers & Modifier.Repne) bytes[at++] = 0xf2;
  if (modifiers & Modifier.Address32) bytes[at++] = 0x67;
  return at;
}

function writeVex(bytes: Uint8Array, at: number, main: number, rex: number, register: Reg): number {
  const map = (main >> Main.MapShift) & Main.MapMask;
  const tail = ((~register & 15) << 3) | ((main >> Main.PrefixShift) & Main.PrefixMask);
  if (map === 1 && (rex & ~Rex.R) === 0) {
    bytes[at++] = 0xc5;
    bytes[at++] = ((~rex & Rex.R) << 5) | tail;
  } else {
    bytes[at++] = 0xc4;
    bytes[at++] = ((~rex & (Rex.R | Rex.X | Rex.B)) << 5) | map;
    bytes[at++] = ((rex & Rex.W) << 4) | tail;
  }
  return at;
}
