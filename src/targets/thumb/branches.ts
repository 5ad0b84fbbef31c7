/** Branches to labels. One that cannot reach hops over a plain jump, and a `cbz` that cannot becomes a comparison. */
import { UnsupportedError } from '../../ir/errors.js';
import type { BranchForms } from '../../mir/late/relaxation.js';
import { patchInteger } from '../../object/format.js';
import { Condition } from '../common/arm-conditions.js';
import { Narrow } from './encoder.js';
import { branchField, patchHalfwords, reaches } from './fields.js';
import { BASE_WORDS, T } from './opcodes.generated.js';

/** The kind of a branch is its `Condition` and these. */
export const enum BranchKind {
  Condition = 15,
  /** Its function may outgrow the megabyte that a conditional branch spans. */
  Far = 16,
  /** It first compares a low register with zero, whose number is shifted by `RegisterShift`. */
  TestsZero = 32,
  RegisterShift = 8,
}

/** A branch counts from this far after its start. */
export const AHEAD = 4;

const isJump = (kind: number): boolean => (kind & BranchKind.Condition) === Condition.Always;
const isNarrowEnough = (kind: number, distance: number): boolean => reaches(distance - AHEAD, isJump(kind) ? 12 : 9);

function write(bytes: Uint8Array, at: number, kind: number, size: number, distance: number): void {
  const condition = kind & BranchKind.Condition;
  const span = distance - AHEAD;
  if ((kind & BranchKind.TestsZero) !== 0) {
    const register = kind >> BranchKind.RegisterShift;
    if (size > 2) {
      patchInteger(bytes, at, 2, BASE_WORDS[T.DATA_narrow_ri] | Narrow.CompareByte | (register << 8));
      return write(bytes, at + 2, condition, size - 2, distance - 2);
    }
    const test = BASE_WORDS[T.CBZ] | (condition << 11) | ((span & 0x40) << 3) | ((span & 0x3e) << 2) | register;
    // It cannot name the next instruction, and need not.
    patchInteger(bytes, at, 2, span < 0 ? BASE_WORDS[T.NOP] : test);
  } else if (size === 2) {
    const fields = isJump(kind) ? (span >> 1) & 0x7ff : (condition << 8) | ((span >> 1) & 0xff);
    patchInteger(bytes, at, 2, BASE_WORDS[isJump(kind) ? T.B_narrow : T.B_cond_narrow] | fields);
  } else if (size === 6) {
    write(bytes, at, condition ^ 1, 2, 6);
    write(bytes, at + 2, Condition.Always, 4, distance - 2);
  } else {
    const bits = isJump(kind) ? 25 : 21;
    if (!reaches(span, bits)) throw new UnsupportedError('a branch over so much code');
    const base = isJump(kind) ? BASE_WORDS[T.B] : BASE_WORDS[T.B_cond] | (condition << 22);
    patchHalfwords(bytes, at, base | branchField(span, bits));
  }
}

export const THUMB_BRANCH_FORMS: BranchForms = {
  shortSize: 2,
  longSize: (kind) => (isJump(kind) ? 4 : 4 + (kind & BranchKind.Far ? 2 : 0) + (kind & BranchKind.TestsZero ? 2 : 0)),
  isShortEnough: (kind, distance) =>
    kind & BranchKind.TestsZero ? distance > 0 && distance < 128 + AHEAD : isNarrowEnough(kind, distance),
  middleSize: (kind, distance) => (kind & BranchKind.TestsZero && isNarrowEnough(kind, distance - 2) ? 4 : undefined),
  write,
  writePadding(bytes, at, size) {
    for (let offset = 0; offset < size; offset += 2) patchInteger(bytes, at + offset, 2, BASE_WORDS[T.NOP]);
  },
};
