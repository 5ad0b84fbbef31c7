/** Takes a scalar `getelementptr` apart into a constant offset and scaled indexes. */
import type { Body } from '../ir/body.js';
import { NO_VALUE, type Value } from '../ir/ids.js';

/** Sums of offsets below this stay exact, and fit a displacement. */
export const LARGEST_OFFSET = 1 << 27;

/** The other results of `measureAddress`. */
export const measured = { offset: 0, index: NO_VALUE, scale: 0, count: 0 };

/** Calls `visit` for each index that is no small constant, and returns the offset of the others. */
export function walkAddress(body: Body, address: Value, visit: (index: Value, scale: number) => void): number {
  const { types, layout } = body.module;
  let type = body.elementType(address);
  let offset = 0;
  for (let position = 1; position < body.operandCount[address]; position++) {
    const index = body.operand(address, position);
    if (position > 1 && types.isStruct(type)) {
      offset += layout.fieldOffset(type, body.lowWord(index));
      type = types.field(type, body.lowWord(index));
      continue;
    }
    if (position > 1) type = types.element(type);
    const scale = layout.size(type);
    if (body.isInt32(index) && Math.abs(body.lowWord(index) * scale) < LARGEST_OFFSET)
      offset += body.lowWord(index) * scale;
    else if (scale !== 0) visit(index, scale);
  }
  return offset;
}

function noteIndex(index: Value, scale: number): void {
  measured.index = index;
  measured.scale = scale;
  measured.count++;
}

/** Returns how many variable indexes there are, of which `measured` has the last. */
export function measureAddress(body: Body, address: Value): number {
  measured.count = 0;
  measured.offset = walkAddress(body, address, noteIndex);
  return measured.count;
}
