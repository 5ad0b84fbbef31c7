import { roundUp } from '../../object/link/model.js';
import {
  absolute,
  checkField,
  integerRule,
  NO_CHANGE,
  readInteger,
  relative,
  relocationTable,
  slotRelative,
  threadOffset,
  writeInteger,
} from '../../object/link/target.js';
import type { Formula, LinkTarget, RelocationRule, Signedness } from '../../object/link/target.js';
import { AARCH64_OBJECT_FORMAT, Relocation } from './object-format.js';

const THREAD_CONTROL_BLOCK_SIZE = 16n;

/** `ldr x16, .+8`, `br x16`, and the address. */
const THUNK = Uint8Array.of(0x50, 0, 0, 0x58, 0, 0x02, 0x1f, 0xd6, 0, 0, 0, 0, 0, 0, 0, 0);

function insert(bytes: Uint8Array, at: number, value: bigint, width: number, position: number): void {
  const mask = ((1n << BigInt(width)) - 1n) << BigInt(position);
  writeInteger(bytes, at, 4, (BigInt(readInteger(bytes, at, 4)) & ~mask) | ((value << BigInt(position)) & mask));
}

/** Puts the bits of a value from `low` up to `high` at `position`. With `isExact`, those below must be zero. */
function field(
  formula: Formula,
  [low, high]: number[],
  position: number,
  signedness: Signedness,
  isExact = false,
): RelocationRule {
  return {
    size: 4,
    apply(bytes, at, site) {
      const value = formula(site);
      insert(bytes, at, value >> BigInt(low), high - low, position);
      return checkField(value, high, signedness, isExact ? 1 << low : 1);
    },
  };
}

/** Of `adr` and `adrp`. */
function addressField(formula: Formula, low: number): RelocationRule {
  return {
    size: 4,
    apply(bytes, at, site) {
      const value = formula(site);
      insert(bytes, at, value >> BigInt(low), 2, 29);
      insert(bytes, at, value >> BigInt(low + 2), 19, 5);
      return checkField(value, low + 21, 'signed');
    },
  };
}

const pageOf = (address: bigint) => address & ~0xfffn;
const page: Formula = ({ target, place }) => pageOf(target) - pageOf(place);
const slotPage: Formula = ({ slot, place }) => pageOf(slot) - pageOf(place);
/** A branch to a weak symbol that is absent goes to the next instruction. */
const distance: Formula = (site) => (site.isAbsent ? 4n : relative(site));

export function createAArch64LinkTarget(): LinkTarget {
  const call = { ...field(distance, [2, 28], 0, 'signed', true), branch: { bits: 28, addend: 0n } };
  const move = (part: number, signedness: Signedness) => field(absolute, [16 * part, 16 * part + 16], 5, signedness);
  const access = (scale: number, formula = absolute) => field(formula, [scale, 12], 10, 'wrapping', true);
  const slotAccess = access(3, ({ slot }) => slot);
  return {
    machine: AARCH64_OBJECT_FORMAT.machine,
    wordSize: 8,
    flags: 0,
    names: /^(elf64-littleaarch64|aarch64(elf|linux)?)$/,
    imageBase: 0x200000n,
    pageSize: 0x10000n,
    functionBit: 0n,
    threadPointerOffset: (_, alignment) => -roundUp(THREAD_CONTROL_BLOCK_SIZE, alignment),
    thunk: {
      bytes: THUNK,
      alignment: 8,
      relocations: [{ offset: 8, type: Relocation.Absolute64 }],
      mappingSymbols: [
        { offset: 0, name: '$x' },
        { offset: 8, name: '$d' },
      ],
    },
    ...relocationTable('R_AARCH64_', [
      [0, 'NONE', NO_CHANGE],
      [Relocation.Absolute64, 'ABS64', integerRule(8, 'wrapping', absolute)],
      [Relocation.Absolute32, 'ABS32', integerRule(4, 'either', absolute)],
      [Relocation.Absolute16, 'ABS16', integerRule(2, 'either', absolute)],
      [Relocation.Relative64, 'PREL64', integerRule(8, 'wrapping', relative)],
      [Relocation.Relative32, 'PREL32', integerRule(4, 'either', relative)],
      [Relocation.Relative16, 'PREL16', integerRule(2, 'either', relative)],
      [Relocation.Plt32, 'PLT32', integerRule(4, 'signed', relative)],
      [Relocation.Move0, 'MOVW_UABS_G0', move(0, 'unsigned')],
      [Relocation.Move0Unchecked, 'MOVW_UABS_G0_NC', move(0, 'wrapping')],
      [Relocation.Move1, 'MOVW_UABS_G1', move(1, 'unsigned')],
      [Relocation.Move1Unchecked, 'MOVW_UABS_G1_NC', move(1, 'wrapping')],
      [Relocation.Move2, 'MOVW_UABS_G2', move(2, 'unsigned')],
      [Relocation.Move2Unchecked, 'MOVW_UABS_G2_NC', move(2, 'wrapping')],
      [Relocation.Move3, 'MOVW_UABS_G3', move(3, 'wrapping')],
      [Relocation.Literal19, 'LD_PREL_LO19', field(relative, [2, 21], 5, 'signed', true)],
      [Relocation.Address21, 'ADR_PREL_LO21', addressField(relative, 0)],
      [Relocation.Page, 'ADR_PREL_PG_HI21', addressField(page, 12)],
      [Relocation.AddLow12, 'ADD_ABS_LO12_NC', access(0)],
      [Relocation.Access8Low12, 'LDST8_ABS_LO12_NC', access(0)],
      [Relocation.Access16Low12, 'LDST16_ABS_LO12_NC', access(1)],
      [Relocation.Access32Low12, 'LDST32_ABS_LO12_NC', access(2)],
      [Relocation.Access64Low12, 'LDST64_ABS_LO12_NC', access(3)],
      [Relocation.Access128Low12, 'LDST128_ABS_LO12_NC', access(4)],
      [Relocation.Branch14, 'TSTBR14', field(distance, [2, 16], 5, 'signed', true)],
      [Relocation.Branch19, 'CONDBR19', field(distance, [2, 21], 5, 'signed', true)],
      [Relocation.Jump26, 'JUMP26', call],
      [Relocation.Call26, 'CALL26', call],
      [309, 'GOT_LD_PREL19', throughSlot(field(slotRelative, [2, 21], 5, 'signed', true), 'address')],
      [Relocation.GotPage, 'ADR_GOT_PAGE', throughSlot(addressField(slotPage, 12), 'address')],
      [Relocation.GotLow12, 'LD64_GOT_LO12_NC', throughSlot(slotAccess, 'address')],
      [
        313,
        'LD64_GOTPAGE_LO15',
        throughSlot(
          field(({ slot, got }) => slot - pageOf(got), [3, 15], 10, 'unsigned'),
          'address',
        ),
      ],
      [
        Relocation.GotThreadOffsetPage,
        'TLSIE_ADR_GOTTPREL_PAGE21',
        throughSlot(addressField(slotPage, 12), 'thread-offset'),
      ],
      [Relocation.GotThreadOffsetLow12, 'TLSIE_LD64_GOTTPREL_LO12_NC', throughSlot(slotAccess, 'thread-offset')],
      [Relocation.ThreadOffsetHigh12, 'TLSLE_ADD_TPREL_HI12', field(threadOffset, [12, 24], 10, 'unsigned')],
      [Relocation.ThreadOffset12, 'TLSLE_ADD_TPREL_LO12', field(threadOffset, [0, 12], 10, 'unsigned')],
      [Relocation.ThreadOffsetLow12, 'TLSLE_ADD_TPREL_LO12_NC', access(0, threadOffset)],
      [513, 'TLSGD_ADR_PAGE21'],
      [514, 'TLSGD_ADD_LO12_NC'],
      [Relocation.DescriptorPage, 'TLSDESC_ADR_PAGE21'],
      [Relocation.DescriptorLoadLow12, 'TLSDESC_LD64_LO12'],
      [Relocation.DescriptorAddLow12, 'TLSDESC_ADD_LO12'],
      [Relocation.DescriptorCall, 'TLSDESC_CALL'],
    ]),
  };
}

/** Here an addend would belong in the slot, and a symbol has only one. */
function throughSlot(rule: RelocationRule, got: RelocationRule['got']): RelocationRule {
  return {
    ...rule,
    got,
    apply: (bytes, at, site) =>
      site.addend === 0n ? rule.apply(bytes, at, site) : 'has an addend, which is not supported',
  };
}
