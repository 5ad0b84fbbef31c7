import type { ListingSyntax, RelocationSpelling } from '../../../mc/listing/syntax.js';
import { spellWord } from '../../../mc/listing/text.js';
import { AARCH64_OBJECT_FORMAT, Relocation } from '../object-format.js';
import { wordAt } from './disassembler.js';
import { createAArch64DumpTarget } from './dump-target.js';
import { operandRelocations, relocationFor } from './relocations.js';

/** Other assemblers accept only the instructions of the extensions that are named. */
const ARCHITECTURE = '\t.arch\tarmv8.5-a+fp16+fp16fml+aes+sha2+sha3+rng+i8mm+bf16';

function relocationSpellings(names: readonly string[]): Map<number, RelocationSpelling> {
  const spellings = new Map<number, RelocationSpelling>();
  const add = (type: number, size: number, isRelative: boolean, uses?: Partial<RelocationSpelling>) =>
    spellings.set(type, { name: names[type], size, isRelative, ...uses });
  for (const size of [2, 4, 8]) {
    add(AARCH64_OBJECT_FORMAT.absoluteRelocations[size] ?? 0, size, false, { inData: '' });
    add(AARCH64_OBJECT_FORMAT.relativeRelocations[size] ?? 0, size, true, { inData: '' });
  }
  add(Relocation.Plt32, 4, true);
  add(Relocation.DescriptorCall, 0, false, { asDirective: '.tlsdesccall' });
  for (const { type, modifier, isRelative, shift } of operandRelocations()) {
    if (spellings.has(type)) continue;
    add(type, 4, isRelative, {
      inBitField(bytes, offset) {
        const word = wordAt(bytes, offset);
        const isSpellable = relocationFor(modifier, word)?.type === type && (word & shift) === shift;
        return isSpellable ? modifier && `${modifier.startsWith('abs_g') ? '#' : ''}:${modifier}:` : undefined;
      },
    });
  }
  return spellings;
}

export function createAArch64Listing(): ListingSyntax {
  const { disassembler, relocationNames } = createAArch64DumpTarget();
  const spellings = relocationSpellings(relocationNames);
  return {
    disassembler,
    heading: ARCHITECTURE,
    rawInstruction: (bytes) => spellWord('.inst', bytes),
    relocation: (type) => spellings.get(type),
    paddingPrefixLength: () => 0,
    lengthPin: () => '',
  };
}
