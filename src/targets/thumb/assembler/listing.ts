import type { ListingSyntax, RelocationSpelling } from '../../../mc/listing/syntax.js';
import type { ElfSection } from '../../../object/elf/reader.js';
import { ATTRIBUTES_SECTION } from '../attributes.js';
import type { ThumbFeatures } from '../features.js';
import { immediateOf, readHalfwords } from '../fields.js';
import { Relocation } from '../object-format.js';
import { createThumbDisassembler } from './disassembler.js';
import { createThumbDumpTarget } from './dump-target.js';
import { markUnwinding } from './unwind-listing.js';

/** Where the tags start, after the headers of the section, the vendor and the file. */
const FIRST_ATTRIBUTE = 16;

/** Other assemblers accept only the instructions of the extensions that are named. */
function headingFor(features: ThumbFeatures, triple: string): string {
  const extensions = [
    features.others.has('dsp') && 'dsp',
    features.hasVectors && 'mve',
    ...Array.from({ length: 8 }, (_, number) => (features.customCoprocessors >> number) & 1 && `cdecp${number}`),
  ];
  return [
    '\t.syntax\tunified',
    `\t.arch\tarmv8${features.hasVersion81 || triple.includes('v8.1') ? '.1' : ''}-m.main`,
    ...(features.hasFloat ? [`\t.fpu\tfpv5${features.hasDouble ? '' : '-sp'}-d16`] : []),
    ...extensions.filter(Boolean).map((name) => `\t.arch_extension\t${name}`),
    '\t.thumb',
  ].join('\n');
}

function relocationSpellings(): Map<number, RelocationSpelling> {
  const { relocationNames } = createThumbDumpTarget([]);
  const disassembler = createThumbDisassembler();
  const spellings = new Map<number, RelocationSpelling>();
  const add = (type: Relocation, size: number, isRelative: boolean, uses: Partial<RelocationSpelling>) =>
    spellings.set(type, { name: relocationNames[type], size, isRelative, ...uses });
  const inData = (type: Relocation, size: number, suffix = '', bits = size * 8) =>
    add(type, size, type === Relocation.Relative32, {
      inData: suffix,
      storedAddend: (bytes, at) =>
        (bytes.subarray(at, at + size).reduceRight((sum, byte) => (sum << 8) | byte, 0) << (32 - bits)) >> (32 - bits),
    });
  add(Relocation.None, 0, false, {});
  inData(Relocation.Absolute8, 1);
  inData(Relocation.Absolute16, 2);
  inData(Relocation.Absolute32, 4);
  inData(Relocation.Relative32, 4);
  inData(Relocation.Relative31, 4, '(prel31)', 31);
  inData(Relocation.Target1, 4, '(target1)');
  inData(Relocation.Target2, 4, '(target2)');
  inData(Relocation.ThreadOffset, 4, '(tpoff)');
  for (const type of [Relocation.Call, Relocation.Jump24, Relocation.Jump19, Relocation.Jump11, Relocation.Jump8]) {
    add(type, type >= Relocation.Jump11 ? 2 : 4, true, {
      inBitField: () => '',
      storedAddend: (bytes, at) => (disassembler.decode(bytes, at)?.branchTarget ?? at) - at,
    });
  }
  for (const type of [Relocation.MoveLow, Relocation.MoveHigh]) {
    add(type, 4, false, {
      inBitField: () => (type === Relocation.MoveLow ? '#:lower16:' : '#:upper16:'),
      isParenthesized: true,
      storedAddend: (bytes, at) =>
        (((readHalfwords(bytes, at) << 12) >> 28) << 12) | immediateOf(readHalfwords(bytes, at)),
    });
  }
  return spellings;
}

/** Every tag and value that the compiler writes is one byte. */
function attributeDirectives({ bytes }: ElfSection): string[] {
  const lines: string[] = [];
  for (let at = FIRST_ATTRIBUTE; at < bytes.length; at += 2)
    lines.push(`\t.eabi_attribute\t${bytes[at]}, ${bytes[at + 1]}`);
  return lines;
}

export function createThumbListing(features: ThumbFeatures, triple: string): ListingSyntax {
  const spellings = relocationSpellings();
  const syntax: ListingSyntax = {
    disassembler: createThumbDisassembler(features),
    heading: headingFor(features, triple),
    typePrefix: '%',
    rawInstruction: (bytes) =>
      `\t.inst.${bytes.length === 2 ? 'n' : 'w'}\t0x${Array.from(bytes, (_, index) => bytes[index ^ 1].toString(16).padStart(2, '0')).join('')}`,
    relocation: (type) => spellings.get(type),
    paddingPrefixLength: () => 0,
    // Of the wide instructions that have a narrow twin, only this one is printed without `.w`.
    lengthPin: (_bytes, _offset, instruction) =>
      instruction.isInBlock && instruction.length === 4 && instruction.text().startsWith('mul') ? undefined : '',
    replaceSections(file, places) {
      const attributes = file.sections.filter(({ type }) => type === ATTRIBUTES_SECTION.type);
      return {
        lines: attributes.flatMap(attributeDirectives),
        sections: [...attributes, ...markUnwinding(file, places, syntax)],
      };
    },
  };
  return syntax;
}
