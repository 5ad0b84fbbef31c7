/**
 * The integer multiplier and its accumulators. Each instruction sums up to three terms, lane by lane: two accumulators
 * and a product. Its last operand, the configuration word, gives the product's shape and changes the terms' signs.
 */
import { Aie } from '../../opcodes.generated.js';
import { Fault, hex, type Latches } from '../state.js';
import type { Meaning, Meanings } from './meaning.js';

const enum Configuration {
  ZeroFirst = 1 << 0,
  AccumulatorMode = 3 << 1,
  WideLanes = 1 << 1,
  /** amode, bmode and variant. */
  Mode = 0xfe,
  SignedRight = 1 << 8,
  SignedLeft = 1 << 9,
  ShiftFirst = 1 << 10,
  NegateProduct = 1 << 11,
  NegateFirst = 1 << 12,
  NegateSecond = 1 << 13,
  Known = (1 << 14) - 1,
}

/** A lane of the product sums `depth` products of elements, which `left` and `right` choose. */
interface Shape {
  leftBits: number;
  rightBits: number;
  depth: number;
  left(lane: number, term: number): number;
  right(lane: number, term: number): number;
}

/** Matrices are stored by rows. The number of rows follows from that of the accumulator's lanes. */
const matrix = (leftBits: number, rightBits: number, depth: number, columns: number): Shape => ({
  leftBits,
  rightBits,
  depth,
  left: (lane, term) => Math.floor(lane / columns) * depth + term,
  right: (lane, term) => term * columns + (lane % columns),
});

function elementwise(bits: number, lanes: number): Shape {
  const element = (lane: number, term: number) => term * lanes + lane;
  return { leftBits: bits, rightBits: bits, depth: 512 / bits / lanes, left: element, right: element };
}

const mode = (amode: number, bmode: number, variant: number) => (amode << 1) | (bmode << 3) | (variant << 5);

const SHAPES = new Map([
  [mode(0, 1, 0), matrix(8, 8, 8, 8)],
  [mode(0, 1, 1), elementwise(8, 32)],
  [mode(0, 2, 0), matrix(16, 8, 4, 8)],
  [mode(0, 3, 0), matrix(16, 16, 2, 8)],
  [mode(0, 3, 1), elementwise(16, 32)],
  [mode(1, 0, 0), matrix(32, 16, 2, 4)],
  [mode(1, 2, 0), matrix(16, 8, 8, 8)],
  [mode(1, 2, 1), matrix(16, 8, 8, 4)],
  [mode(1, 3, 0), matrix(16, 16, 4, 8)],
  [mode(1, 3, 1), matrix(16, 16, 4, 4)],
  [mode(1, 3, 2), elementwise(16, 16)],
]);

function refuse(word: number): never {
  const fields = `amode ${(word >> 1) & 3}, bmode ${(word >> 3) & 3}, variant ${(word >> 5) & 7}`;
  const rest = word & ~Configuration.Known ? ', bits above 13' : '';
  throw new Fault(`the configuration word ${hex(word)} (${fields}${rest}) is not simulated`);
}

/** At most 2^49 in size, so it is exact. */
function productLane(latches: Latches, left: number, shape: Shape, word: number, lane: number): number {
  const isLeftSigned = (word & Configuration.SignedLeft) !== 0;
  const isRightSigned = (word & Configuration.SignedRight) !== 0;
  let sum = 0;
  for (let term = 0; term < shape.depth; term++) {
    sum +=
      latches.lane(left, shape.leftBits, shape.left(lane, term), isLeftSigned) *
      latches.lane(left + 1, shape.rightBits, shape.right(lane, term), isRightSigned);
  }
  return sum;
}

/** A term that the instruction lacks has the sign 0, and no operands. */
type Sign = -1 | 0 | 1;

function sumOf(firstSign: Sign, secondSign: Sign, productSign: Sign): Meaning {
  const left = 1 + Math.abs(firstSign) + Math.abs(secondSign);
  return {
    compute(latches) {
      const word = latches.get(productSign === 0 ? left : left + 2);
      if (word & ~Configuration.Known || (word & Configuration.AccumulatorMode) > Configuration.WideLanes) refuse(word);
      const shape = productSign === 0 ? undefined : (SHAPES.get(word & Configuration.Mode) ?? refuse(word));
      const scale = word & Configuration.ZeroFirst ? 0 : word & Configuration.ShiftFirst ? 1 << 16 : 1;
      const first = scale * (word & Configuration.NegateFirst ? -firstSign : firstSign);
      const second = word & Configuration.NegateSecond ? -secondSign : secondSign;
      const product = word & Configuration.NegateProduct ? -productSign : productSign;
      const wordsPerLane = word & Configuration.WideLanes ? 2 : 1;
      for (let lane = 0, index = 0; index < 32; lane++) {
        let sum = shape ? product * productLane(latches, left, shape, word, lane) : 0;
        for (let part = 0; part < wordsPerLane; part++, index++) {
          sum += first * latches.lane(1, 32, index, false) + second * latches.lane(2, 32, index, false);
          latches.setLane(0, 32, index, sum);
          sum = Math.floor(sum / 2 ** 32);
        }
      }
    },
  };
}

export const multiplyMeanings = (): Meanings => [
  [Aie.VCLR, { compute: (latches) => latches.fill(0, 0) }],
  [Aie.VMUL, sumOf(0, 0, 1)],
  [Aie.VNEGMUL, sumOf(0, 0, -1)],
  [Aie.VMAC, sumOf(1, 0, 1)],
  [Aie.VMSC, sumOf(1, 0, -1)],
  [Aie.VNEGMAC, sumOf(-1, 0, -1)],
  [Aie.VNEGMSC, sumOf(-1, 0, 1)],
  [Aie.VNEG, sumOf(-1, 0, 0)],
  [Aie.VNEGADD_cm, sumOf(-1, -1, 0)],
  [Aie.VNEGSUB_cm, sumOf(-1, 1, 0)],
  [Aie.VADD_cm, sumOf(1, 1, 0)],
  [Aie.VSUB_cm, sumOf(1, -1, 0)],
];
