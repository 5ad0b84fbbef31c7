/**
 * `x86_fp80`. Between instructions such a value rests in an XMM register, so the allocator need not know of the x87
 * stack, which is empty again after each. Values pass to and from that stack through a scratch slot.
 */
import type { TypeId, Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import type { Register } from '../../../mir/registers.js';
import { Size } from '../machine.js';
import { X86 } from '../opcodes.generated.js';
import { emitLoad, emitStore } from './memory.js';
import type { X86Selector } from './selector.js';

/** From `FAdd` on: st1 = st1 op st0, then pop. */
const ARITHMETIC = [X86.FADDP_s, X86.FSUBP_s, X86.FMULP_s, X86.FDIVP_s];

const ROUND_TOWARDS_ZERO = 0xc00;

export function pushX87(selector: X86Selector, source: Register, type: TypeId = Type.X86Fp80): void {
  selector.setScratchAddress();
  selector.emitWithAddress(type === Type.X86Fp80 ? X86.MOVUPS_mx : X86.MOVSD_mx, 0, source);
  selector.emitWithAddress(type === Type.Float ? X86.FLD32_m : type === Type.Double ? X86.FLD64_m : X86.FLD80_m, 0);
}

export function popX87(selector: X86Selector, result: Register, type: TypeId = Type.X86Fp80): void {
  selector.setScratchAddress();
  selector.emitWithAddress(type === Type.Float ? X86.FSTP32_m : type === Type.Double ? X86.FSTP64_m : X86.FSTP80_m, 0);
  emitLoad(selector, type, result);
}

export function compareX87(selector: X86Selector, left: Value, right: Value): void {
  pushX87(selector, selector.use(right));
  pushX87(selector, selector.use(left));
  selector.emitWithImmediate(X86.FUCOMIP_s, 0, 0, 1);
  selector.emitWithImmediate(X86.FSTP_s, 0, 0, 0);
}

/** Arithmetic, and conversions to or from `x86_fp80`. */
export function selectX87(selector: X86Selector, value: Value): void {
  const body = selector.body;
  const op = body.op[value];
  const operand = body.operand(value, 0);
  if (op === Op.SIToFP || op === Op.UIToFP) {
    const source = selector.useExtended(operand, op === Op.SIToFP, Size.Quad);
    selector.setScratchAddress();
    emitStore(selector, Type.I64, source);
    selector.emitWithAddress(X86.FILD64_m, 0);
  } else pushX87(selector, selector.use(operand), body.type[operand]);
  if (op === Op.FPToSI || op === Op.FPToUI) return popTruncated(selector, selector.result(value));
  if (op <= Op.FDiv) {
    pushX87(selector, selector.use(body.operand(value, 1)));
    selector.emitWithImmediate(ARITHMETIC[op - Op.FAdd], 0, 0, 1);
  }
  popX87(selector, selector.result(value), body.type[value]);
}

/** Without SSE3 the only conversion follows the rounding mode, so that is changed around it. */
function popTruncated(selector: X86Selector, result: Register): void {
  const enum Offset {
    Result = 0,
    OldMode = 8,
    NewMode = 12,
  }
  const access = (opcode: number, offset: Offset, register: Register = 0, source: Register = 0): void => {
    selector.setScratchAddress(offset);
    selector.emitWithAddress(opcode, register, source);
  };
  const mode = selector.general();
  access(X86.FNSTCW_m, Offset.OldMode);
  access(X86.MOVZX16_rm + Size.Long, Offset.OldMode, mode);
  const truncating = selector.emitWithImmediate(X86.OR_ri + Size.Long, selector.general(), mode, ROUND_TOWARDS_ZERO);
  access(X86.MOV_mr + Size.Word, Offset.NewMode, 0, truncating);
  access(X86.FLDCW_m, Offset.NewMode);
  access(X86.FISTP64_m, Offset.Result);
  access(X86.FLDCW_m, Offset.OldMode);
  access(X86.MOV_rm + Size.Quad, Offset.Result, result);
}
