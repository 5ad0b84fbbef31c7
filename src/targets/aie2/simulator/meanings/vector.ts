/** The vector instructions of the move slot. */
import { Aie } from '../../opcodes.generated.js';
import { Reg } from '../../registers.js';
import { LATCH_WORDS, UNDEFINED_WORD, type Latches } from '../state.js';
import type { Meaning, Meanings } from './meaning.js';

const VECTOR_BITS = 512;
const VECTOR_BYTES = VECTOR_BITS / 8;

type Binary<Result> = (left: number, right: number) => Result;

/** A meaning for lanes of that many bits. */
type Family = (bits: number) => Meaning;

/** With `d` in an instruction's type, a control register says whether lanes are signed. */
type Sign = 's' | 'd';

const signRegisters = (sign: Sign) => (sign === 'd' ? [Reg.CrVaddSign] : []);
const isSigned = (latches: Latches, sign: Sign, latch: number) => sign === 's' || (latches.get(latch) & 1) !== 0;

/** Makes each lane of the result on its own. */
const eachLane =
  (result: (latches: Latches, bits: number, lane: number) => number): Family =>
  (bits) => ({
    compute(latches) {
      for (let lane = 0; lane < VECTOR_BITS / bits; lane++) latches.setLane(0, bits, lane, result(latches, bits, lane));
    },
  });

const lanewise = (result: Binary<number>) =>
  eachLane((latches, bits, lane) => result(latches.lane(1, bits, lane, true), latches.lane(2, bits, lane, true)));

/** Writes a vector if there is a `result`, and then a mask with a bit for each lane. A lone source is compared with 0. */
function comparison(sign: Sign, sources: 1 | 2, holds: Binary<boolean>, result?: Binary<number>): Family {
  const mask = result ? 1 : 0;
  return (bits) => ({
    implicit: signRegisters(sign),
    compute(latches) {
      const areSigned = isSigned(latches, sign, mask + sources + 1);
      latches.fill(mask, 0);
      for (let lane = 0; lane < VECTOR_BITS / bits; lane++) {
        const left = latches.lane(mask + 1, bits, lane, areSigned);
        const right = sources === 2 ? latches.lane(mask + 2, bits, lane, areSigned) : 0;
        if (holds(left, right)) latches.words[mask * LATCH_WORDS + (lane >> 5)] |= 1 << (lane & 31);
        if (result) latches.setLane(0, bits, lane, result(left, right));
      }
    },
  });
}

const select = eachLane((latches, bits, lane) => {
  const takesSecond = (latches.lane(3, 32, lane >> 5, true) >> (lane & 31)) & 1;
  return latches.lane(1 + takesSecond, bits, lane, true);
});

/** The lane of operand 1 that operand 2 names. */
function chosenLane(latches: Latches, bits: number, isSigned: boolean): number {
  const lane = latches.get(2) >>> 0;
  return lane < VECTOR_BITS / bits ? latches.lane(1, bits, lane, isSigned) : UNDEFINED_WORD;
}

const extract =
  (sign: Sign): Family =>
  (bits) => ({
    implicit: signRegisters(sign),
    compute: (latches) => latches.set(0, chosenLane(latches, bits, isSigned(latches, sign, 3))),
  });

const insert: Family = (bits) => ({
  implicit: [Reg.R0 + 29],
  compute(latches) {
    const lane = latches.get(3) >>> 0;
    if (lane >= VECTOR_BITS / bits) return latches.fill(0, UNDEFINED_WORD);
    latches.copy(0, 1);
    latches.setLane(0, bits, lane, latches.get(2));
  },
});

/** Takes 64 bytes from the two sources, laid end to end. */
const SHIFT = eachLane((latches, bits, lane) => {
  const amount = latches.get(3) >>> 0;
  if (amount >= VECTOR_BYTES) return UNDEFINED_WORD >> (8 * (lane & 3));
  return latches.lane(lane + amount < VECTOR_BYTES ? 1 : 2, bits, (lane + amount) % VECTOR_BYTES, true);
})(8);

const MOVE: Meaning = { compute: (latches) => latches.copy(0, 1) };

const broadcast = eachLane((latches) => latches.get(1));
const broadcastLane = eachLane((latches, bits) => chosenLane(latches, bits, true));
const add: Binary<number> = (a, b) => a + b;
const subtract: Binary<number> = (a, b) => a - b;
const complement: Binary<number> = (a) => ~a;
const negate: Binary<number> = (a) => -a;
const isEqual: Binary<boolean> = (a, b) => a === b;
const isLess: Binary<boolean> = (a, b) => a < b;
const isGreater: Binary<boolean> = (a, b) => a > b;
const isAtLeast: Binary<boolean> = (a, b) => a >= b;

/** The rows for lanes of 8, 16 and 32 bits. */
const widths = (opcodes: Aie[], family: Family): Meanings =>
  opcodes.map((opcode, index) => [opcode, family(8 << index)]);

export const vectorMeanings = (): Meanings => [
  ...widths([Aie.VADD_8, Aie.VADD_16, Aie.VADD_32], lanewise(add)),
  ...widths([Aie.VSUB_8, Aie.VSUB_16, Aie.VSUB_32], lanewise(subtract)),
  ...widths([Aie.VSEL_8, Aie.VSEL_16, Aie.VSEL_32], select),
  ...widths([Aie.VBCST_8, Aie.VBCST_16, Aie.VBCST_32], broadcast),
  ...widths([Aie.VEXTBCST_8, Aie.VEXTBCST_16, Aie.VEXTBCST_32], broadcastLane),
  ...widths([Aie.VEXTBCST_8_i, Aie.VEXTBCST_16_i, Aie.VEXTBCST_32_i], broadcastLane),
  ...widths([Aie.VEXTRACT_S8, Aie.VEXTRACT_S16, Aie.VEXTRACT_S32], extract('s')),
  ...widths([Aie.VEXTRACT_D8, Aie.VEXTRACT_D16, Aie.VEXTRACT_D32], extract('d')),
  ...widths([Aie.VINSERT_8, Aie.VINSERT_16, Aie.VINSERT_32], insert),
  ...widths([Aie.VBNEG_LTZ_S8, Aie.VBNEG_LTZ_S16, Aie.VBNEG_LTZ_S32], comparison('s', 1, isLess, complement)),
  ...widths([Aie.VNEG_GTZ8, Aie.VNEG_GTZ16, Aie.VNEG_GTZ32], comparison('s', 1, isGreater, negate)),
  ...widths([Aie.VEQZ_8, Aie.VEQZ_16, Aie.VEQZ_32], comparison('s', 1, isEqual)),
  ...widths([Aie.VLT_S8, Aie.VLT_S16, Aie.VLT_S32], comparison('s', 2, isLess)),
  ...widths([Aie.VLT_D8, Aie.VLT_D16, Aie.VLT_D32], comparison('d', 2, isLess)),
  ...widths([Aie.VGE_S8, Aie.VGE_S16, Aie.VGE_S32], comparison('s', 2, isAtLeast)),
  ...widths([Aie.VGE_D8, Aie.VGE_D16, Aie.VGE_D32], comparison('d', 2, isAtLeast)),
  ...widths([Aie.VMAX_LT_S8, Aie.VMAX_LT_S16, Aie.VMAX_LT_S32], comparison('s', 2, isLess, Math.max)),
  ...widths([Aie.VMAX_LT_D8, Aie.VMAX_LT_D16, Aie.VMAX_LT_D32], comparison('d', 2, isLess, Math.max)),
  ...widths([Aie.VMIN_GE_S8, Aie.VMIN_GE_S16, Aie.VMIN_GE_S32], comparison('s', 2, isAtLeast, Math.min)),
  ...widths([Aie.VMIN_GE_D8, Aie.VMIN_GE_D16, Aie.VMIN_GE_D32], comparison('d', 2, isAtLeast, Math.min)),
  [Aie.VBAND, lanewise((a, b) => a & b)(32)],
  [Aie.VBOR, lanewise((a, b) => a | b)(32)],
  [Aie.VSHIFT, SHIFT],
  [Aie.VMOV_x, MOVE],
  [Aie.VMOV_w, MOVE],
  [Aie.VMOV_cm, MOVE],
  [Aie.VMOV_D, MOVE],
];
