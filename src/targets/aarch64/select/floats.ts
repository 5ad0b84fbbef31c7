/** Scalar floating point, and moves between the banks and between lanes. */
import type { TypeId, Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { Field, precisionOf, RegisterClass, widthOf } from '../machine.js';
import { A64 } from '../opcodes.generated.js';
import type { A64Selector } from './selector.js';

/** From `Op.FAdd` on. */
const ARITHMETIC = [A64.FADD, A64.FSUB, A64.FMUL, A64.FDIV];
/** Where `fcvt` has the precision of its result, from where others have that of their operands. */
const RESULT_PRECISION_SHIFT = 7;

export function computesWith(type: TypeId): boolean {
  return type === Type.Float || type === Type.Double;
}

export function selectFloatOperation(selector: A64Selector, value: Value): void {
  const { body } = selector;
  const op: Op = body.op[value];
  const type = body.type[value];
  const first = body.operand(value, 0);
  const source = body.type[first];
  const result = selector.result(value);
  if (op === Op.SIToFP || op === Op.UIToFP) {
    const integer = selector.useExtended(first, op === Op.SIToFP, 32);
    selector.emit(op === Op.SIToFP ? A64.SCVTF : A64.UCVTF, widthOf(source) | precisionOf(type), result, integer);
  } else if (op === Op.FPToSI || op === Op.FPToUI) {
    selector.emit(
      op === Op.FPToSI ? A64.FCVTZS : A64.FCVTZU,
      widthOf(type) | precisionOf(source),
      result,
      selector.use(first),
    );
  } else if (op === Op.FPExt || op === Op.FPTrunc) {
    selector.emit(
      A64.FCVT,
      precisionOf(source) | (precisionOf(type) >> RESULT_PRECISION_SHIFT),
      result,
      selector.use(first),
    );
  } else if (op === Op.FNeg) selector.emit(A64.FNEG, precisionOf(type), result, selector.use(first));
  else
    selector.emit(
      ARITHMETIC[op - Op.FAdd],
      precisionOf(type),
      result,
      selector.use(first),
      selector.use(body.operand(value, 1)),
    );
}

/** Of a conversion that changes no bits. */
export function selectMove(selector: A64Selector, value: Value): void {
  const { body } = selector;
  const source = body.operand(value, 0);
  const isGeneral = (each: Value) => selector.classOf(body.type[each]) === RegisterClass.General;
  if (isGeneral(value) === isGeneral(source)) return selector.useIn(selector.result(value), source);
  const isWide = body.type[value] === Type.Double || body.type[source] === Type.Double;
  const opcode = isGeneral(value) ? A64.FMOV_rf : A64.FMOV_fr;
  selector.emit(opcode, isWide ? Field.Wide | Field.Double : 0, selector.result(value), selector.use(source));
}

/** The field that names a lane of that type. */
export function laneField(selector: A64Selector, element: TypeId, lane: number): number {
  const bytes = selector.module.layout.size(element);
  return (((2 * lane + 1) * bytes) & 31) << 16;
}

export function selectExtractElement(selector: A64Selector, extract: Value): void {
  const { body } = selector;
  const type = body.type[extract];
  const lane = laneField(selector, type, body.lowWord(body.operand(extract, 1)));
  const vector = selector.use(body.operand(extract, 0));
  if (selector.classOf(type) !== RegisterClass.General)
    selector.emit(A64.DUP_lane, lane, selector.result(extract), vector);
  else selector.emit(A64.UMOV, lane | (type <= Type.I32 ? 0 : Field.Quad), selector.result(extract), vector);
}

export function selectInsertElement(selector: A64Selector, insert: Value): void {
  const { body } = selector;
  const element = body.operand(insert, 1);
  const type = body.type[element];
  const isFirst = body.lowWord(body.operand(insert, 2)) === 0;
  if (isFirst && (type === Type.I32 || type === Type.I64) && body.op[body.operand(insert, 0)] === Op.Null) {
    // Writing a scalar clears the rest of the register. Short vectors are loaded this way.
    const fields = type === Type.I64 ? Field.Wide | Field.Double : 0;
    return void selector.emit(A64.FMOV_fr, fields, selector.result(insert), selector.useOrZero(element));
  }
  const lane = laneField(selector, type, body.lowWord(body.operand(insert, 2)));
  const opcode = selector.classOf(type) === RegisterClass.General ? A64.INS_r : A64.INS_lane;
  selector.emit(
    opcode,
    lane,
    selector.result(insert),
    selector.use(body.operand(insert, 0)),
    selector.useOrZero(element),
  );
}
