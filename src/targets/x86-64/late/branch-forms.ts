import type { BranchForms } from '../../../mir/late/relaxation.js';
import { ALWAYS } from '../machine.js';
import { padding } from '../padding.js';

const enum Code {
  ShortJump = 0xeb,
  LongJump = 0xe9,
  ShortBranch = 0x70,
  Escape = 0x0f,
  LongBranch = 0x80,
}

/** The kind of a branch is its `Condition`, or `ALWAYS`. */
export const X86_BRANCH_FORMS: BranchForms = {
  shortSize: 2,
  longSize: (kind) => (kind === ALWAYS ? 5 : 6),
  isShortEnough: (_, distance) => distance >= 2 - 128 && distance < 2 + 128,
  write(bytes, at, kind, size, distance) {
    distance -= size;
    if (size === 2) {
      bytes[at] = kind === ALWAYS ? Code.ShortJump : Code.ShortBranch | kind;
      bytes[at + 1] = distance;
      return;
    }
    if (kind !== ALWAYS) bytes[at++] = Code.Escape;
    bytes[at] = kind === ALWAYS ? Code.LongJump : Code.LongBranch | kind;
    for (let byte = 0; byte < 4; byte++) bytes[at + 1 + byte] = distance >> (byte * 8);
  },
  writePadding: (bytes, at, size) => bytes.set(padding(size), at),
};
