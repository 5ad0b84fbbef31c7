/** What the linker must know of AIE2. Every relocation is a symbol's address plus the addend. */
import { UnsupportedError } from '../../ir/errors.js';
import { SectionFlag } from '../../object/elf/constants.js';
import { hex } from '../../object/link/errors.js';
import type { ObjectFile } from '../../object/link/model.js';
import type { LinkTarget, RelocationRule } from '../../object/link/target.js';
import {
  ADDRESS_BITS,
  AIE2_OBJECT_FORMAT,
  insertField,
  RELOCATED_FIELDS,
  relocationName,
  type RelocatedField,
} from './object-format.js';

/** Of a vector in memory, and of the stack. */
const DATA_ALIGNMENT = 32n;
/** Leaves room for a field of a null pointer to be no object's. */
const DATA_START = 0x400n;

function ruleFor(field: RelocatedField): RelocationRule {
  const [least, most] = [BigInt(field.least), BigInt(field.most)];
  return {
    size: field.size,
    apply(bytes, at, { target }) {
      const value = BigInt.asIntN(64, target);
      if (value < least || value > most)
        return `is out of range: ${hex(value)} is not in [${hex(least)}, ${hex(most)}]`;
      insertField(bytes, at, field, Number(value));
      return undefined;
    },
  };
}

export function createAie2LinkTarget(objects: ObjectFile[]): LinkTarget {
  const { machine, wordSize, flags } = AIE2_OBJECT_FORMAT;
  // The other generations share the machine number, but neither the instructions nor the relocations.
  const stranger = objects.find(({ elf }) => elf.flags !== flags);
  if (stranger) throw new UnsupportedError(`linking '${stranger.name}', which is for another AI Engine than AIE2,`);
  const rules = RELOCATED_FIELDS.map(ruleFor);
  return {
    machine,
    wordSize,
    flags,
    names: /^(elf32-aie|aie2?|aie2?elf)$/,
    imageBase: DATA_START,
    pageSize: DATA_ALIGNMENT,
    functionBit: 0n,
    addressBits: ADDRESS_BITS,
    rule: (type) => rules.at(type),
    relocationName: (type) => (type < rules.length ? relocationName(type) : `type ${type}`),
    threadPointerOffset: () => 0n,
    addressSpace: (sectionFlags) => (sectionFlags & SectionFlag.Execute ? 0 : 1),
    runtime: { folder: 'aie2', triple: 'aie2-none-unknown-elf' },
  };
}
