import type { ListingSyntax, RelocationSpelling } from '../../../mc/listing/syntax.js';
import { Relocation, RELOCATED_FIELDS, relocationName } from '../object-format.js';
import { decodeSlots } from './decoder.js';
import { createAie2DumpTarget } from './dump-target.js';
import { bundleBytes } from './syntax.js';

function relocation(type: Relocation): RelocationSpelling | undefined {
  const field = RELOCATED_FIELDS.at(type);
  if (field === undefined) return undefined;
  const uses =
    type < Relocation.Address ? { inBitField: () => '' } : { inData: type === Relocation.Word ? '' : undefined };
  return { name: relocationName(type), size: field.size, isRelative: false, ...uses };
}

/** Text cannot set the bits that the machine ignores. */
function lengthPin(bytes: Uint8Array, offset: number): string | undefined {
  const bundle = decodeSlots(bytes, offset, bytes.length);
  const isPlain =
    bundle && bundleBytes(bundle.instructions, bundle.size).every((byte, index) => byte === bytes[offset + index]);
  return isPlain ? '' : undefined;
}

export function createAie2Listing(): ListingSyntax {
  return { disassembler: createAie2DumpTarget().disassembler, relocation, paddingPrefixLength: () => 0, lengthPin };
}
