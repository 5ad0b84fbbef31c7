/** Reads and writes one lane of a vector, at a constant index, with SSE2 alone. */
import type { Value } from '../../../ir/ids.js';
import type { Register } from '../../../mir/registers.js';
import { RegisterClass, Size } from '../machine.js';
import { X86 } from '../opcodes.generated.js';
import type { X86Selector } from './selector.js';

export function selectExtractElement(selector: X86Selector, extract: Value): void {
  const body = selector.body;
  const type = body.type[extract];
  const bits = selector.module.layout.bits(type);
  const lane = body.lowWord(body.operand(extract, 1));
  const vector = selector.use(body.operand(extract, 0));
  const result = selector.result(extract);
  const isGeneral = selector.classOf(type) === RegisterClass.General;
  if (isGeneral && bits <= 16) {
    const isHighByte = bits === 8 && (lane & 1) !== 0;
    const word = selector.emitWithImmediate(
      X86.PEXTRW_rxi,
      isHighByte ? selector.general() : result,
      vector,
      (lane * bits) >> 4,
    );
    if (isHighByte) selector.emitWithImmediate(X86.SHR_ri + Size.Long, result, word, 8);
    return;
  }
  const lowered =
    lane === 0 ? vector : selector.emitWithImmediate(X86.PSRLDQ_xi, selector.vector(), vector, (lane * bits) >> 3);
  if (isGeneral) selector.emit(bits === 64 ? X86.MOVQ_rx : X86.MOVD_rx, result, lowered);
  else selector.mir.copy(result, lowered);
}

export function selectInsertElement(selector: X86Selector, insert: Value): void {
  const body = selector.body;
  const type = body.type[body.operand(insert, 1)];
  const bits = selector.module.layout.bits(type);
  const lane = body.lowWord(body.operand(insert, 2));
  const vector = selector.use(body.operand(insert, 0));
  const element = selector.use(body.operand(insert, 1));
  const result = selector.result(insert);
  const isGeneral = selector.classOf(type) === RegisterClass.General;
  if (bits === 64) {
    const source = isGeneral ? selector.emit(X86.MOVQ_xr, selector.vector(), element) : element;
    selector.emit(lane === 0 ? X86.MOVSD_xx : X86.PUNPCKLQDQ_xx, result, vector, source);
    return;
  }
  const source = isGeneral ? element : selector.emit(X86.MOVD_rx, selector.general(), element);
  if (bits === 32) {
    const half = selector.emitWithImmediate(X86.PINSRW_xri, selector.vector(), vector, lane * 2, source);
    const upper = selector.emitWithImmediate(X86.SHR_ri + Size.Long, selector.general(), source, 16);
    selector.emitWithImmediate(X86.PINSRW_xri, result, half, lane * 2 + 1, upper);
  } else if (bits === 16) selector.emitWithImmediate(X86.PINSRW_xri, result, vector, lane, source);
  else selector.emitWithImmediate(X86.PINSRW_xri, result, vector, lane >> 1, mergeByte(selector, vector, lane, source));
}

/** The 16-bit word around a byte lane, with that lane replaced. */
function mergeByte(selector: X86Selector, vector: Register, lane: number, byte: Register): Register {
  const shift = (lane & 1) * 8;
  const word = selector.emitWithImmediate(X86.PEXTRW_rxi, selector.general(), vector, lane >> 1);
  const kept = selector.emitWithImmediate(X86.AND_ri + Size.Long, selector.general(), word, 0xff00 >> shift);
  let placed = selector.emit(X86.MOVZX8_rr + Size.Long, selector.general(), byte);
  if (shift !== 0) placed = selector.emitWithImmediate(X86.SHL_ri + Size.Long, selector.general(), placed, shift);
  return selector.emit(X86.OR_rr + Size.Long, selector.general(), kept, placed);
}
