/** The relocations of "ELF for the Arm Architecture" that Thumb code uses. Addresses wrap around at 32 bits. */
import {
  absolute,
  blockOffset,
  checkField,
  gotOffset,
  gotRelative,
  integerRule,
  NO_CHANGE,
  readInteger,
  relative,
  relocationTable,
  slotOffset,
  slotRelative,
  threadOffset,
  writeInteger,
} from '../../../object/link/target.js';
import type { Formula, RelocationRule, Site } from '../../../object/link/target.js';
import { branchField, halfwordField, immediateField, immediateOf, patchHalfwords, readHalfwords } from '../fields.js';
import { Relocation } from '../object-format.js';

const NOP = 0xbf00;
/** Set in `bl`, and clear in `blx`. */
const STAYS_IN_THUMB = 0x1000;
const ADDS_OFFSET = 0x800000;
const SUBTRACTS = 0xa00000;
const ARM_STATE = 'goes to Arm-state code, which a Cortex-M cannot run';

const signExtend = (value: number, bits: number) => (value << (32 - bits)) >> (32 - bits);
const low32 = (value: bigint) => Number(BigInt.asIntN(32, value));
const withoutBit = ({ target, isFunction }: Site) => (isFunction ? target & ~1n : target);
const distanceOf = ({ target, place }: Site) => BigInt.asIntN(32, (target & ~1n) - place);
/** Loads of literals count from a multiple of four. */
const literalDistance = (site: Site) => withoutBit(site) - (site.place & ~3n);
const isArmState = ({ isFunction, target, addend }: Site) => isFunction && ((target - addend) & 1n) === 0n;

function replace(bytes: Uint8Array, at: number, mask: number, field: number): void {
  patchHalfwords(bytes, at, (readHalfwords(bytes, at) & ~mask) | field);
}

function replaceNarrow(bytes: Uint8Array, at: number, mask: number, field: number): void {
  writeInteger(bytes, at, 2, BigInt((readInteger(bytes, at, 2) & ~mask) | (field & mask)));
}

/** The reverse of `branchField`. */
function branchDistance(word: number, bits: number): number {
  const [sign, first, second] = [26, 13, 11].map((position) => (word >> position) & 1);
  const low = (word & 0x7ff) << 1;
  if (bits === 21) return (-sign << 20) | (second << 19) | (first << 18) | ((word >> 4) & 0x3f000) | low;
  return (-sign << 24) | ((first ^ sign ^ 1) << 23) | ((second ^ sign ^ 1) << 22) | ((word >> 4) & 0x3ff000) | low;
}

/** A branch to a weak symbol that is absent goes to the next instruction. */
function wideBranch(bits: number, isCall = false): RelocationRule {
  return {
    size: 4,
    branch: { bits, addend: -4n },
    readAddend: (bytes, at) => branchDistance(readHalfwords(bytes, at), bits),
    apply(bytes, at, site) {
      if (isArmState(site)) return ARM_STATE;
      const distance = site.isAbsent ? 0n : distanceOf(site);
      replace(
        bytes,
        at,
        bits === 21 ? 0x043f2fff : 0x07ff2fff,
        branchField(low32(distance), bits) | (isCall ? STAYS_IN_THUMB : 0),
      );
      return checkField(distance, bits, 'signed');
    },
  };
}

function narrowBranch(bits: number): RelocationRule {
  return {
    size: 2,
    readAddend: (bytes, at) => signExtend(readInteger(bytes, at, 2) << 1, bits),
    apply(bytes, at, site) {
      if (isArmState(site)) return ARM_STATE;
      const distance = site.isAbsent ? -2n : distanceOf(site);
      replaceNarrow(bytes, at, (1 << (bits - 1)) - 1, low32(distance) >> 1);
      return checkField(distance, bits, 'signed');
    },
  };
}

/** Of `cbz` and `cbnz`, which only go forward. */
const COMPARE_AND_BRANCH: RelocationRule = {
  size: 2,
  readAddend: (bytes, at) => (((((bytes[at + 1] & 2) << 5) | ((bytes[at] >> 2) & 0x3e)) + 4) & 0x7f) - 4,
  apply(bytes, at, site) {
    if (site.isAbsent) return void replaceNarrow(bytes, at, 0xffff, NOP);
    const distance = low32(distanceOf(site));
    replaceNarrow(bytes, at, 0x2f8, ((distance & 0x40) << 3) | ((distance & 0x3e) << 2));
    return checkField(BigInt(distance), 7, 'unsigned');
  },
};

function move(formula: Formula, shift: number): RelocationRule {
  return {
    size: 4,
    readAddend(bytes, at) {
      const word = readHalfwords(bytes, at);
      return signExtend(((word >> 4) & 0xf000) | immediateOf(word), 16);
    },
    apply: (bytes, at, site) =>
      void replace(bytes, at, halfwordField(0xffff), halfwordField(low32(formula(site)) >> shift)),
  };
}

/** Armv6-M builds an address from four of these where code may not be read. */
function moveByte(index: number): RelocationRule {
  return {
    size: 2,
    readAddend: (bytes, at) => bytes[at],
    apply: (bytes, at, { target }) => void (bytes[at] = low32(target) >> (8 * index)),
  };
}

const NARROW_LITERAL: RelocationRule = {
  size: 2,
  readAddend: (bytes, at) => ((4 * bytes[at] + 4) & 0x3ff) - 4,
  apply(bytes, at, site) {
    bytes[at] = low32(literalDistance(site)) >> 2;
    return checkField(literalDistance(site), 10, 'unsigned', 4);
  },
};

const WIDE_LITERAL: RelocationRule = {
  size: 4,
  readAddend: (bytes, at) => (readHalfwords(bytes, at) & 0xfff) * (readHalfwords(bytes, at) & ADDS_OFFSET ? 1 : -1),
  apply(bytes, at, site) {
    const distance = low32(literalDistance(site));
    replace(bytes, at, ADDS_OFFSET | 0xfff, (distance < 0 ? 0 : ADDS_OFFSET) | (Math.abs(distance) & 0xfff));
    return checkField(BigInt(Math.abs(distance)), 12, 'unsigned');
  },
};

/** `adr.w` is an addition or a subtraction. */
const WIDE_ADDRESS: RelocationRule = {
  size: 4,
  readAddend: (bytes, at) => immediateOf(readHalfwords(bytes, at)) * (readHalfwords(bytes, at) & SUBTRACTS ? -1 : 1),
  apply(bytes, at, { target, place }) {
    const distance = low32(target - (place & ~3n));
    replace(
      bytes,
      at,
      SUBTRACTS | immediateField(0xfff),
      (distance < 0 ? SUBTRACTS : 0) | immediateField(Math.abs(distance)),
    );
    return checkField(BigInt(Math.abs(distance)), 12, 'unsigned');
  },
};

const RELATIVE_31: RelocationRule = {
  size: 4,
  readAddend: (bytes, at) => signExtend(readInteger(bytes, at, 4), 31),
  apply(bytes, at, site) {
    const distance = BigInt.asIntN(32, site.isAbsent ? site.addend : relative(site));
    writeInteger(bytes, at, 4, BigInt(readInteger(bytes, at, 4) & (1 << 31)) | BigInt.asUintN(31, distance));
    return checkField(distance, 31, 'signed');
  },
};

export function thumbRelocations(): ReturnType<typeof relocationTable> {
  const word = (formula: Formula, got?: RelocationRule['got']) => integerRule(4, 'wrapping', formula, got);
  return relocationTable('R_ARM_', [
    [Relocation.None, 'NONE', NO_CHANGE],
    [Relocation.Absolute32, 'ABS32', word(absolute)],
    [Relocation.Relative32, 'REL32', word(relative)],
    [Relocation.Absolute16, 'ABS16', integerRule(2, 'either', absolute)],
    [Relocation.Absolute8, 'ABS8', integerRule(1, 'either', absolute)],
    [55, 'ABS32_NOI', word(withoutBit)],
    [56, 'REL32_NOI', word((site) => withoutBit(site) - site.place)],
    // These two mean what the platform says, and this is bare metal.
    [Relocation.Target1, 'TARGET1', word(absolute)],
    [Relocation.Target2, 'TARGET2', word(relative)],
    [Relocation.Relative31, 'PREL31', RELATIVE_31],
    [Relocation.Call, 'THM_CALL', wideBranch(25, true)],
    [Relocation.Jump24, 'THM_JUMP24', wideBranch(25)],
    [Relocation.Jump19, 'THM_JUMP19', wideBranch(21)],
    [Relocation.Jump11, 'THM_JUMP11', narrowBranch(12)],
    [Relocation.Jump8, 'THM_JUMP8', narrowBranch(9)],
    [52, 'THM_JUMP6', COMPARE_AND_BRANCH],
    [Relocation.MoveLow, 'THM_MOVW_ABS_NC', move(absolute, 0)],
    [Relocation.MoveHigh, 'THM_MOVT_ABS', move(absolute, 16)],
    [49, 'THM_MOVW_PREL_NC', move(relative, 0)],
    [50, 'THM_MOVT_PREL', move(relative, 16)],
    [132, 'THM_ALU_ABS_G0_NC', moveByte(0)],
    [133, 'THM_ALU_ABS_G1_NC', moveByte(1)],
    [134, 'THM_ALU_ABS_G2_NC', moveByte(2)],
    [135, 'THM_ALU_ABS_G3', moveByte(3)],
    [11, 'THM_PC8', NARROW_LITERAL],
    [54, 'THM_PC12', WIDE_LITERAL],
    [53, 'THM_ALU_PREL_11_0', WIDE_ADDRESS],
    [24, 'GOTOFF32', word(gotOffset, 'base')],
    [25, 'BASE_PREL', word(gotRelative, 'base')],
    [26, 'GOT_BREL', word(slotOffset, 'address')],
    [96, 'GOT_PREL', word(slotRelative, 'address')],
    [106, 'TLS_LDO32', word(blockOffset)],
    [107, 'TLS_IE32', word(slotRelative, 'thread-offset')],
    [Relocation.ThreadOffset, 'TLS_LE32', word(threadOffset)],
    [1, 'PC24'],
    [9, 'SBREL32'],
    [28, 'CALL'],
    [29, 'JUMP24'],
    [40, 'V4BX'],
    [43, 'MOVW_ABS_NC'],
    [44, 'MOVT_ABS'],
    [87, 'THM_MOVW_BREL_NC'],
    [88, 'THM_MOVT_BREL'],
    [104, 'TLS_GD32'],
    [105, 'TLS_LDM32'],
  ]);
}
