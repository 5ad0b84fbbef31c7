/** Scalar floating point in SSE registers. */
import type { Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import type { Register } from '../../../mir/registers.js';
import { RegisterClass, Size, wideSizeOf } from '../machine.js';
import { X86 } from '../opcodes.generated.js';
import type { X86Selector } from './selector.js';
import { selectX87 } from './x87.js';

/** From `FAdd` on: for float and then double, the forms with a register and with memory. */
const ARITHMETIC = [
  [X86.ADDSS_xx, X86.ADDSS_xm, X86.ADDSD_xx, X86.ADDSD_xm],
  [X86.SUBSS_xx, X86.SUBSS_xm, X86.SUBSD_xx, X86.SUBSD_xm],
  [X86.MULSS_xx, X86.MULSS_xm, X86.MULSD_xx, X86.MULSD_xm],
  [X86.DIVSS_xx, X86.DIVSS_xm, X86.DIVSD_xx, X86.DIVSD_xm],
];

/** Arithmetic and conversions. */
export function selectFloatOperation(selector: X86Selector, value: Value): void {
  const body = selector.body;
  const op = body.op[value];
  const operand = body.operand(value, 0);
  const from = body.type[operand];
  const to = body.type[value];
  if (op === Op.FNeg) return changeSign(selector, value, X86.XORPS_xm);
  if (from === Type.X86Fp80 || to === Type.X86Fp80) return selectX87(selector, value);
  const result = selector.result(value);
  switch (op) {
    case Op.FPExt:
    case Op.FPTrunc:
      return void selector.emit(op === Op.FPExt ? X86.CVTSS2SD_xx : X86.CVTSD2SS_xx, result, selector.use(operand));
    case Op.SIToFP:
    case Op.UIToFP: {
      // An unsigned number is converted as a wider signed one.
      const size = op === Op.UIToFP ? Size.Quad : wideSizeOf(from);
      const source = selector.useExtended(operand, op === Op.SIToFP, size);
      return void selector.emit((to === Type.Float ? X86.CVTSI2SS_xr : X86.CVTSI2SD_xr) + size, result, source);
    }
    case Op.FPToSI:
    case Op.FPToUI: {
      const size = op === Op.FPToUI ? Size.Quad : wideSizeOf(to);
      selector.emit((from === Type.Float ? X86.CVTTSS2SI_rx : X86.CVTTSD2SI_rx) + size, result, selector.use(operand));
      return;
    }
    default:
      return selectArithmetic(selector, value);
  }
}

function selectArithmetic(selector: X86Selector, value: Value): void {
  const body = selector.body;
  const forms = ARITHMETIC[body.op[value] - Op.FAdd];
  const first = body.type[value] === Type.Float ? 0 : 2;
  const commutes = body.op[value] === Op.FAdd || body.op[value] === Op.FMul;
  const swaps =
    commutes &&
    selector.mir.isOptimizing &&
    selector.isFoldableLoad(body.operand(value, 0)) &&
    body.op[body.operand(value, 1)] !== Op.Float;
  const [left, right] = [body.operand(value, +swaps), body.operand(value, +!swaps)];
  emitWithFloatOperand(selector, forms[first], forms[first + 1], selector.result(value), left, right);
}

/** Takes the right operand, a float or double, from memory where it can. */
export function emitWithFloatOperand(
  selector: X86Selector,
  onRegister: X86,
  onMemory: X86,
  result: Register,
  left: Value,
  right: Value,
): void {
  const body = selector.body;
  const source = selector.use(left);
  if (body.op[right] === Op.Float && (body.lowWord(right) | body.highWord(right)) !== 0) {
    selector.setConstantAddress(body.constantOf(right), body.type[right] === Type.Float ? 2 : 3);
  } else if (selector.isFoldableLoad(right)) selector.matchAddress(body.pointerOperand(right));
  else return void selector.emit(onRegister, result, source, selector.use(right));
  selector.emitWithAddress(onMemory, result, source);
}

/** Flips the sign of operand 0 with `XORPS`, or clears it with `ANDPS`. */
export function changeSign(selector: X86Selector, value: Value, opcode: X86.XORPS_xm | X86.ANDPS_xm): void {
  const { body, module } = selector;
  const type = body.type[value];
  const sign = 1n << BigInt(module.types.bits(type) - 1);
  const source = selector.use(body.operand(value, 0));
  selector.setConstantAddress(module.constants.bigFloat(type, opcode === X86.XORPS_xm ? sign : sign - 1n), 4);
  selector.emitWithAddress(opcode, selector.result(value), source);
}

/** Any conversion that keeps the bits, and `freeze`. */
export function selectMove(selector: X86Selector, value: Value): void {
  const body = selector.body;
  const operand = body.operand(value, 0);
  const fromGeneral = selector.classOf(body.type[operand]) === RegisterClass.General;
  const toGeneral = selector.classOf(body.type[value]) === RegisterClass.General;
  if (fromGeneral === toGeneral) selector.useIn(selector.result(value), operand);
  else selector.emit(toGeneral ? X86.MOVQ_rx : X86.MOVQ_xr, selector.result(value), selector.use(operand));
}
