/** The loads and stores of the table, by what they move and how they find it. */
import { isEncodable } from './isa.js';
import { Access, PART_BYTES } from './machine.js';
import { Aie } from './opcodes.generated.js';
import { Reg } from './registers.js';

/** Added to the opcode of an access at an offset. */
export const enum Mode {
  Offset,
  Index,
  Post,
  Step,
}

interface AccessForms {
  load: Aie;
  store: Aie;
  /** From sp, if there is such a form. */
  stackLoad?: Aie;
  stackStore?: Aie;
  /** The bytes of each part, and where the numbers of each part's registers start. A scalar has no parts. */
  size: number;
  parts: readonly Reg[];
}

const scalar = (load: Aie, store: Aie, size: number): AccessForms => ({ load, store, size, parts: [Reg.None] });
const VECTOR = {
  load: Aie.VLDA_offset,
  store: Aie.VST_offset,
  stackLoad: Aie.VLDA_sp,
  stackStore: Aie.VST_sp,
  size: PART_BYTES,
};

/** By `Access`. */
export const ACCESS_FORMS: readonly AccessForms[] = [
  { ...scalar(Aie.LDA_offset, Aie.ST_offset, 4), stackLoad: Aie.LDA_sp, stackStore: Aie.ST_sp },
  scalar(Aie.LDA_U8_offset, Aie.ST_S8_offset, 1),
  scalar(Aie.LDA_S8_offset, Aie.ST_S8_offset, 1),
  scalar(Aie.LDA_U16_offset, Aie.ST_S16_offset, 2),
  scalar(Aie.LDA_S16_offset, Aie.ST_S16_offset, 2),
  { ...VECTOR, parts: [Reg.Wl0] },
  { ...VECTOR, parts: [Reg.Wl0, Reg.Wh0] },
  {
    load: Aie.VLDA_AM_offset,
    store: Aie.VST_AM_offset,
    stackLoad: Aie.VLDA_AM_sp,
    stackStore: Aie.VST_AM_sp,
    size: PART_BYTES,
    parts: [Reg.Amll0, Reg.Amlh0, Reg.Amhl0, Reg.Amhh0],
  },
];

const OFFSET_OPCODES = new Set(ACCESS_FORMS.flatMap(({ load, store }) => [load, store]));
const probe = new Int32Array(3);

export function isAtOffset(opcode: Aie): boolean {
  return OFFSET_OPCODES.has(opcode);
}

export function fits(opcode: Aie, first: number, second = 0, third = 0): boolean {
  probe[0] = first;
  probe[1] = second;
  probe[2] = third;
  return isEncodable(opcode, probe);
}

/** Whether every part of the access can be that far from a pointer register. */
export function fitsOffset(access: Access, offset: number): boolean {
  const { load, size, parts } = ACCESS_FORMS[access];
  const value = parts[0] || Reg.R0;
  return fits(load, value, Reg.P0, offset) && fits(load, value, Reg.P0, offset + (parts.length - 1) * size);
}

/** Whether one instruction can add the constant to a pointer. */
export function fitsAdvance(offset: number): boolean {
  return fits(Aie.PADDA_i, Reg.P0, offset);
}

/** The same bits of an address, as the number nearest to zero. */
export function wrapped(offset: number): number {
  return (offset << 12) >> 12;
}
