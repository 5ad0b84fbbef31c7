/** Single-precision floating point, and moves between the banks. */
import type { Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { T } from '../opcodes.generated.js';
import type { ThumbSelector } from './selector.js';

/** From `Op.FAdd` on. */
const ARITHMETIC = [T.VADD, T.VSUB, T.VMUL, T.VDIV];
const FROM_SIGNED = 1 << 7;
const TO_SIGNED = 1 << 16;

export function selectFloatOperation(selector: ThumbSelector, value: Value): void {
  const { body } = selector;
  const op: Op = body.op[value];
  const first = body.operand(value, 0);
  const result = selector.result(value);
  if (op === Op.SIToFP || op === Op.UIToFP) {
    const integer = selector.temporary(Type.Float);
    selector.move(integer, selector.useExtended(first, op === Op.SIToFP));
    selector.emit(T.VCVT_from, op === Op.SIToFP ? FROM_SIGNED : 0, result, integer);
  } else if (op === Op.FPToSI || op === Op.FPToUI) {
    const fields = op === Op.FPToSI ? TO_SIGNED : 0;
    selector.move(result, selector.emit(T.VCVT_to, fields, selector.temporary(Type.Float), selector.use(first)));
  } else if (op === Op.FNeg) selector.emit(T.VNEG, 0, result, selector.use(first));
  else selector.emit(ARITHMETIC[op - Op.FAdd], 0, result, selector.use(first), selector.use(body.operand(value, 1)));
}

/** Of a conversion that changes no bits. */
export function selectMove(selector: ThumbSelector, value: Value): void {
  const { body } = selector;
  const source = body.operand(value, 0);
  if ((body.type[value] === Type.Float) === (body.type[source] === Type.Float))
    selector.useIn(selector.result(value), source);
  else selector.move(selector.result(value), selector.use(source));
}
