/** The AIE2 side of the assembler. A statement is a bundle. */
import { ByteBuffer } from '../../../arena/byte-buffer.js';
import type { AssemblerSyntax, Encoding, Fixup, InstructionSink, Statement } from '../../../mc/syntax.js';
import { BundleEncoder, LARGEST_BUNDLE, nextSize } from '../bundles.js';
import { isEncodable, Slot, SLOT_NAMES, slotOf } from '../isa.js';
import { AIE2_OBJECT_FORMAT } from '../object-format.js';
import { FIELD_RELOCATIONS } from '../table.generated.js';
import { InstructionParser, type ParsedInstruction } from './parser.js';

/** That of the format that is written as `nop` beside an instruction of the long slot. */
export const PADDED_LONG_SIZE = 8;

const DISPLACED = (1 << Slot.Alu) | (1 << Slot.Mv);
/** Kind 0 is for data, but relocation type 0 is for a jump. */
const FIRST_FIELD_KIND = 1;

export function createAie2Syntax(): AssemblerSyntax {
  const parser = new InstructionParser();
  return {
    dialect: { hasHashImmediates: true, hasBundles: true, codeAlignmentLog2: 4, wordSize: 4, alignsByPowers: true },
    parseInstruction: (statement, sink) => parseBundle(statement, sink, parser),
    relocationType,
    padding,
    dwarfRegister: () => undefined,
  };
}

function parseBundle(statement: Statement, sink: InstructionSink, parser: InstructionParser): void {
  const instructions: ParsedInstruction[] = [];
  let slots = 0;
  do {
    const first = statement.peek();
    const instruction = parser.parse(statement);
    const slot = slotOf(instruction.opcode);
    if (slot !== Slot.None && slots & (1 << slot))
      statement.fail(`this bundle already has an instruction in the ${SLOT_NAMES[slot]} slot`, first);
    slots |= 1 << slot;
    if (slots & (1 << Slot.Lng) && slots & DISPLACED)
      statement.fail('an instruction in the lng slot leaves no room for one in the alu or mv slot', first);
    if (slots & (1 << Slot.None) && slots & ~((1 << Slot.None) | (1 << Slot.Lng)))
      statement.fail("'nop' shares a bundle only with the lng slot; the others have nops of their own", first);
    instructions.push(instruction);
  } while (statement.accept(';') && !statement.atEnd());
  const sizes = slots === ((1 << Slot.None) | (1 << Slot.Lng)) ? [PADDED_LONG_SIZE] : [nextSize(slots, 0)];
  for (let size = nextSize(slots, sizes[0]); size > 0; size = nextSize(slots, size)) sizes.push(size);
  sink.emitWidenable(sizes, (size) => encode(instructions, size));
}

function encoderOf(instructions: readonly ParsedInstruction[]): BundleEncoder {
  const encoder = new BundleEncoder();
  for (const { opcode, operands } of instructions) encoder.add(opcode, operands, 0);
  return encoder;
}

export function bundleBytes(instructions: readonly ParsedInstruction[], size: number): Uint8Array {
  const out = new ByteBuffer(size);
  encoderOf(instructions).write(out, size);
  return out.view();
}

function encode(instructions: readonly ParsedInstruction[], size: number): Encoding {
  const fixups: Fixup[] = [];
  for (const { opcode, operands, pending } of instructions) {
    if (pending === undefined) continue;
    // The value stays in the operands, so the next fixup of the bundle keeps it.
    const insert = (value: number) => {
      operands[pending.index] = value;
      return isEncodable(opcode, operands) ? bundleBytes(instructions, size) : undefined;
    };
    const isLocal = !FIELD_RELOCATIONS.some(({ opcodes }) => opcodes.includes(opcode));
    const kind = FIRST_FIELD_KIND + (isLocal ? 0 : encoderOf(instructions).relocationFor(opcode, size));
    const bitField = { modifier: '', insert, isLocal };
    fixups.push({ offset: 0, size, value: pending.value, isRelative: false, addend: 0, kind, bitField });
  }
  return { bytes: bundleBytes(instructions, size), fixups };
}

function relocationType(kind: number, size: number, isRelative: boolean, modifier: string): number | undefined {
  if (isRelative || modifier !== '') return undefined;
  return kind < FIRST_FIELD_KIND ? AIE2_OBJECT_FORMAT.absoluteRelocations[size] : kind - FIRST_FIELD_KIND;
}

/** A zero up to an even address, and then as few empty bundles as there can be. */
function padding(count: number): Uint8Array {
  const out = new ByteBuffer(count);
  const encoder = new BundleEncoder();
  out.repeat(0, count % 2);
  while (out.length < count) encoder.write(out, (count - out.length) % LARGEST_BUNDLE || LARGEST_BUNDLE);
  return out.view();
}
