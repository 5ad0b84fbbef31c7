/** A branch to a label is known by its word, with a distance of 0. One that cannot reach hops over a plain jump. */
import { UnsupportedError } from '../../ir/errors.js';
import type { BranchForms } from '../../mir/late/relaxation.js';
import { patchInteger } from '../../object/format.js';
import { A64, BASE_WORDS } from './opcodes.generated.js';

export const JUMP = BASE_WORDS[A64.B];

const isOfKind = (word: number, opcode: A64): boolean => (word & 0x7e000000) === BASE_WORDS[opcode];

function distanceBits(word: number): number {
  return word === JUMP ? 26 : isOfKind(word, A64.TBZ) ? 14 : 19;
}

function reaches(word: number, distance: number): boolean {
  return Math.abs(distance) < 2 << distanceBits(word);
}

export function invertBranch(word: number): number {
  return word ^ (isOfKind(word, A64.B_cond) ? 1 : 1 << 24);
}

/** `distance` is in bytes. */
export function withDistance(word: number, distance: number): number {
  if (!reaches(word, distance)) throw new UnsupportedError('a branch over so much code');
  return word | (((distance >> 2) & ((1 << distanceBits(word)) - 1)) << (word === JUMP ? 0 : 5));
}

export const A64_BRANCH_FORMS: BranchForms = {
  shortSize: 4,
  longSize: (word) => (word === JUMP ? 4 : 8),
  isShortEnough: reaches,
  write(bytes, at, word, size, distance) {
    patchInteger(bytes, at, 4, size === 4 ? withDistance(word, distance) : withDistance(invertBranch(word), 8));
    if (size === 8) patchInteger(bytes, at + 4, 4, withDistance(JUMP, distance - 4));
  },
  writePadding(bytes, at, size) {
    for (let offset = 0; offset < size; offset += 4) patchInteger(bytes, at + offset, 4, BASE_WORDS[A64.HINT]);
  },
};
