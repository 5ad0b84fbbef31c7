/** Shows a bundle as one line, with the nops of its slots, so that the line assembles to the same format. */
import type { DecodedInstruction, Field, PrintOptions } from '../../../mc/disassembler.js';
import type { DumpTarget } from '../../../mc/dump.js';
import { relocationIn } from '../bundles.js';
import { Slot } from '../isa.js';
import { RELOCATED_FIELDS, relocationName } from '../object-format.js';
import { Aie } from '../opcodes.generated.js';
import { bundleSize, decodeSlots, instructionText } from './decoder.js';
import { PADDED_LONG_SIZE } from './syntax.js';

const hexadecimal = (value: number) => `${value < 0 ? '-' : ''}0x${Math.abs(value).toString(16)}`;

function decode(bytes: Uint8Array, offset: number, end = bytes.length): DecodedInstruction | undefined {
  const bundle = decodeSlots(bytes, offset, end);
  if (bundle === undefined) return undefined;
  const { size, instructions, format } = bundle;
  instructions.sort((first, second) => format.positions[second.slot] - format.positions[first.slot]);
  const fields = instructions.map(({ opcode, operands, slot }): Field | undefined => {
    const relocationType = relocationIn(format, opcode);
    if (relocationType < 0) return undefined;
    const kind = slot === Slot.Lng && opcode !== Aie.MOVXM ? 'address' : 'immediate';
    return { kind, offset, size, value: BigInt(operands[operands.length - 1]), isRelative: false, relocationType };
  });
  function text({ isHexadecimal, symbolize }: PrintOptions = {}): string {
    const texts = instructions.map(({ opcode, operands }, index) => {
      const field = fields[index];
      const symbolic = field && symbolize?.(field);
      return instructionText(opcode, operands, (value) => symbolic ?? (isHexadecimal ? hexadecimal : String)(value));
    });
    if (format.slots === 0 || (format.slots === 1 << Slot.Lng && size === PADDED_LONG_SIZE)) texts.unshift('nop');
    return texts.join(' ; ');
  }
  return { length: size, fields: fields.filter((field) => field !== undefined), branchTarget: undefined, text };
}

export function createAie2DumpTarget(): DumpTarget {
  return {
    formatName: 'elf32-aie',
    disassembler: { decode, unknownLength: (bytes, offset, end) => Math.min(bundleSize(bytes[offset]), end - offset) },
    relocationNames: RELOCATED_FIELDS.map((_, type) => relocationName(type)),
    addressSize: 4,
    comment: '//',
    decodesZeros: true,
  };
}
