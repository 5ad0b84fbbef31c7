/** Reads and writes one lane of a vector, at a constant index. */
import type { Value } from '../../../ir/ids.js';
import type { Register } from '../../../mir/registers.js';
import { RegisterClass, Size } from '../machine.js';
import { X86 } from '../opcodes.generated.js';
import type { X86Selector } from './selector.js';

// SSE4.1, by the bits of a lane.
const EXTRACT: Record<number, X86> = { 8: X86.PEXTRB_rxi, 16: X86.PEXTRW_rxi, 32: X86.PEXTRD_rxi, 64: X86.PEXTRQ_rxi };
const INSERT: Record<number, X86> = { 8: X86.PINSRB_xri, 16: X86.PINSRW_xri, 32: X86.PINSRD_xri, 64: X86.PINSRQ_xri };

/** For lanes 1 to 3, the two `shufps` immediates that bring a new lane beside the old ones and then into place. */
const INSERT_BY_SHUFFLES = [
  [0x00, 0xe2],
  [0x30, 0x84],
  [0x20, 0x24],
];

export function selectExtractElement(selector: X86Selector, extract: Value): void {
  const body = selector.body;
  const type = body.type[extract];
  const bits = selector.module.layout.bits(type);
  const lane = body.lowWord(body.operand(extract, 1));
  const vector = selector.use(body.operand(extract, 0));
  const result = selector.result(extract);
  const isGeneral = selector.classOf(type) === RegisterClass.General;
  if (isGeneral && lane !== 0 && selector.traits.features.has('sse4.1')) {
    return void selector.emitWithImmediate(EXTRACT[bits], result, vector, lane);
  }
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
  if (isGeneral && selector.traits.features.has('sse4.1')) {
    return void selector.emitWithImmediate(INSERT[bits], result, vector, lane, element);
  }
  if (bits === 32) {
    const source = isGeneral ? selector.emit(X86.MOVD_xr, selector.vector(), element) : element;
    return insertLong(selector, result, vector, lane, source);
  }
  if (bits === 64) {
    const source = isGeneral ? selector.emit(X86.MOVQ_xr, selector.vector(), element) : element;
    selector.emit(lane === 0 ? X86.MOVSD_xx : X86.PUNPCKLQDQ_xx, result, vector, source);
    return;
  }
  const source = isGeneral ? element : selector.emit(X86.MOVD_rx, selector.general(), element);
  if (bits === 16) selector.emitWithImmediate(X86.PINSRW_xri, result, vector, lane, source);
  else selector.emitWithImmediate(X86.PINSRW_xri, result, vector, lane >> 1, mergeByte(selector, vector, lane, source));
}

function insertLong(selector: X86Selector, result: Register, vector: Register, lane: number, source: Register): void {
  if (lane === 0) return void selector.emit(X86.MOVSS_xx, result, vector, source);
  if (selector.traits.features.has('sse4.1')) {
    return void selector.emitWithImmediate(X86.INSERTPS_xxi, result, vector, lane << 4, source);
  }
  const [beside, intoPlace] = INSERT_BY_SHUFFLES[lane - 1];
  const pair = selector.emitWithImmediate(X86.SHUFPS_xxi, selector.vector(), source, beside, vector);
  if (lane === 1) selector.emitWithImmediate(X86.SHUFPS_xxi, result, pair, intoPlace, vector);
  else selector.emitWithImmediate(X86.SHUFPS_xxi, result, vector, intoPlace, pair);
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
