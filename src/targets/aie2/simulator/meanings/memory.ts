/** Loads, stores and pointer arithmetic. The value loaded or stored is operand 0. */
import { Aie } from '../../opcodes.generated.js';
import { Reg } from '../../registers.js';
import { ADDRESS_MASK, Fault, hex, type Latches } from '../state.js';
import type { Action, Meaning, Meanings } from './meaning.js';

type Access = Meaning & { size: number };

const VECTOR_BYTES = 32;

const loadWords = (size: number): Access => ({
  size,
  load({ words, address }, { memory }) {
    for (let index = 0; index < size >> 2; index++) words[index] = memory[(address >> 2) + index];
  },
});

const storeWords = (size: number): Access => ({
  size,
  store({ words, address }, { memory }) {
    for (let index = 0; index < size >> 2; index++) memory[(address >> 2) + index] = words[index];
  },
});

const loadPart = (size: number, isSigned: boolean): Access => ({
  size,
  load(latches, { memory }) {
    const spare = 32 - 8 * size;
    const atTop = memory[latches.address >> 2] << (spare - 8 * (latches.address & 3));
    latches.set(0, isSigned ? atTop >> spare : atTop >>> spare);
  },
});

/** Reads the whole word early and writes all of it late. */
const storePart = (size: number): Access => ({
  size,
  load(latches, { memory }) {
    latches.oldWord = memory[latches.address >> 2];
  },
  store(latches, { memory }) {
    const position = 8 * (latches.address & 3);
    const mask = ((1 << (8 * size)) - 1) << position;
    memory[latches.address >> 2] = (latches.oldWord & ~mask) | ((latches.get(0) << position) & mask);
  },
});

function setAddress(latches: Latches, sum: number, size: number, memory: Int32Array): void {
  const address = (latches.address = sum & ADDRESS_MASK);
  if (address & (size - 1)) throw new Fault(`misaligned access to ${size} bytes at ${hex(address)}`);
  if (address + size > 4 * memory.length) {
    throw new Fault(`access to ${hex(address)}, outside the ${4 * memory.length} bytes of data memory`);
  }
}

const atSum =
  (size: number): Action =>
  (latches, { memory }) =>
    setAddress(latches, latches.get(1) + latches.get(2), size, memory);

const thenAdvance =
  (size: number): Action =>
  (latches, { memory }) => {
    setAddress(latches, latches.get(1), size, memory);
    latches.set(1, latches.get(1) + latches.get(2));
  };

/** The four addressing modes have consecutive opcodes. */
function modes(first: Aie, access: Access, onStack?: Aie): Meanings {
  const indexed = { ...access, issue: atSum(access.size) };
  const advancing = { ...access, issue: thenAdvance(access.size) };
  const meanings: Meanings = [indexed, indexed, advancing, advancing].map((meaning, mode) => [first + mode, meaning]);
  if (onStack !== undefined) meanings.push([onStack, { ...indexed, implicit: [Reg.Sp] }]);
  return meanings;
}

const ADD_TO_POINTER: Meaning = { compute: (latches) => latches.set(0, latches.get(0) + latches.get(1)) };
const ADD_TO_STACK: Meaning = {
  implicit: [Reg.Sp],
  compute: (latches) => latches.set(1, latches.get(0) + latches.get(1)),
};

export const memoryMeanings = (): Meanings => [
  ...modes(Aie.LDA_offset, loadWords(4), Aie.LDA_sp),
  ...modes(Aie.LDA_S8_offset, loadPart(1, true)),
  ...modes(Aie.LDA_U8_offset, loadPart(1, false)),
  ...modes(Aie.LDA_S16_offset, loadPart(2, true)),
  ...modes(Aie.LDA_U16_offset, loadPart(2, false)),
  ...modes(Aie.ST_offset, storeWords(4), Aie.ST_sp),
  ...modes(Aie.ST_S8_offset, storePart(1)),
  ...modes(Aie.ST_S16_offset, storePart(2)),
  ...modes(Aie.VLDA_offset, loadWords(VECTOR_BYTES), Aie.VLDA_sp),
  ...modes(Aie.VLDB_offset, loadWords(VECTOR_BYTES)),
  ...modes(Aie.VLDA_AM_offset, loadWords(VECTOR_BYTES), Aie.VLDA_AM_sp),
  ...modes(Aie.VST_offset, storeWords(VECTOR_BYTES), Aie.VST_sp),
  ...modes(Aie.VST_AM_offset, storeWords(VECTOR_BYTES), Aie.VST_AM_sp),
  [Aie.PADDA_i, ADD_TO_POINTER],
  [Aie.PADDB_i, ADD_TO_POINTER],
  [Aie.PADDS_i, ADD_TO_POINTER],
  [Aie.PADDA_m, ADD_TO_POINTER],
  [Aie.PADDB_m, ADD_TO_POINTER],
  [Aie.PADDS_m, ADD_TO_POINTER],
  [Aie.PADDA_sp, ADD_TO_STACK],
  [Aie.PADDB_sp, ADD_TO_STACK],
];
