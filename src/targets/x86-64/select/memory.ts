/** Loads, stores, block copies and dynamic stack allocation. */
import { Flag, Ordering, alignmentLog2Of, orderingOf } from '../../../ir/flags.js';
import type { TypeId, Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { ReferenceKind } from '../../../mir/machine-function.js';
import { bitOf, type Register } from '../../../mir/registers.js';
import { Modifier } from '../encoder.js';
import { RegisterClass, Size, X86Pseudo, sizeOf } from '../machine.js';
import { X86 } from '../opcodes.generated.js';
import { Reg } from '../registers.js';
import { emitFullFence } from './atomics.js';
import type { X86Selector } from './selector.js';

const MAX_UNROLLED_COPY = 256;

export function selectLoad(selector: X86Selector, load: Value): void {
  const body = selector.body;
  const flags = body.flags[load];
  selector.matchAddress(body.pointerOperand(load));
  if ((flags & Flag.Volatile) !== 0 && alignmentLog2Of(flags) >= 4 && selector.module.types.isVector(body.type[load])) {
    // Only the aligned moves are promised to be atomic.
    selector.emitWithAddress(X86.MOVAPS_xm, selector.result(load));
  } else emitLoad(selector, body.type[load], selector.result(load));
}

export function selectStore(selector: X86Selector, store: Value): void {
  const body = selector.body;
  const value = body.storedValue(store);
  const type = body.type[value];
  const isNull = body.op[value] === Op.Null && type === Type.Pointer;
  if (body.isInt32(value) || isNull) {
    selector.matchAddress(body.pointerOperand(store));
    selector.emitWithAddress(
      X86.MOV_mi + sizeOf(type),
      0,
      0,
      type === Type.I1 ? body.lowWord(value) & 1 : body.lowWord(value),
    );
  } else {
    const source = selector.use(value);
    selector.matchAddress(body.pointerOperand(store));
    emitStore(selector, type, source);
  }
  const flags = body.flags[store];
  if ((flags & Flag.Ordering) !== 0 && orderingOf(flags) === Ordering.SequentiallyConsistent) emitFullFence(selector);
}

/** From the selector's address, which it may move. */
export function emitLoad(selector: X86Selector, type: TypeId, result: Register): void {
  if (selector.classOf(type) !== RegisterClass.General) return loadXmm(selector, type, result);
  const size = sizeOf(type);
  const narrow = size === Size.Byte ? X86.MOVZX8_rm : X86.MOVZX16_rm;
  selector.emitWithAddress(size >= Size.Long ? X86.MOV_rm + size : narrow + Size.Long, result);
}

/** To the selector's address, which it may move. */
export function emitStore(selector: X86Selector, type: TypeId, source: Register): void {
  if (selector.classOf(type) !== RegisterClass.General) return storeXmm(selector, type, source);
  if (type === Type.I1) source = selector.extend(selector.general(), source, type, false, Size.Long);
  selector.emitWithAddress(X86.MOV_mr + sizeOf(type), 0, source);
}

function loadXmm(selector: X86Selector, type: TypeId, result: Register): void {
  if (type === Type.Half || type === Type.BFloat) {
    selector.emitWithAddress(X86.PINSRW_xmi, result, selector.emit(X86Pseudo.ZeroVector, selector.vector()), 0);
  } else if (type === Type.X86Fp80) {
    const significand = selector.vector();
    selector.emitWithAddress(X86.MOVSD_xm, significand);
    selector.advanceAddress(8);
    selector.emitWithAddress(X86.PINSRW_xmi, result, significand, 4);
  } else
    selector.emitWithAddress(
      type === Type.Float ? X86.MOVSS_xm : type === Type.Double ? X86.MOVSD_xm : X86.MOVUPS_xm,
      result,
    );
}

function storeXmm(selector: X86Selector, type: TypeId, source: Register): void {
  if (type === Type.Half || type === Type.BFloat) {
    emitStore(selector, Type.I16, selector.emit(X86.MOVD_rx, selector.general(), source));
  } else if (type === Type.X86Fp80) {
    selector.emitWithAddress(X86.MOVSD_mx, 0, source);
    selector.advanceAddress(8);
    emitStore(selector, Type.I16, selector.emitWithImmediate(X86.PEXTRW_rxi, selector.general(), source, 4));
  } else
    selector.emitWithAddress(
      type === Type.Float ? X86.MOVSS_mx : type === Type.Double ? X86.MOVSD_mx : X86.MOVUPS_mx,
      0,
      source,
    );
}

/** Copies `size` bytes between blocks that do not overlap, without a call. No argument register may be live. */
export function emitBlockCopy(
  selector: X86Selector,
  target: Register,
  targetOffset: number,
  source: Register,
  size: number,
): void {
  if (size > MAX_UNROLLED_COPY) {
    selector.setAddress(target, targetOffset);
    selector.emitWithAddress(X86.LEA_rm + Size.Quad, Reg.Rdi);
    selector.mir.copy(Reg.Rsi, source);
    selector.moveImmediate(Reg.Rcx, size, 0);
    const registers = bitOf(Reg.Rdi) | bitOf(Reg.Rsi) | bitOf(Reg.Rcx);
    const instruction = selector.emitWithEffects(X86.MOVS + Size.Byte, 0, 0, registers, registers);
    selector.mir.modifiers[instruction] = Modifier.Rep;
    return;
  }
  for (let offset = 0; offset < size;) {
    const sizeLog2 = Math.min(Size.Quad, 31 - Math.clz32(size - offset));
    const register = selector.general();
    selector.setAddress(source, offset);
    emitLoad(selector, Type.I8 + sizeLog2, register);
    selector.setAddress(target, targetOffset + offset);
    emitStore(selector, Type.I8 + sizeLog2, register);
    offset += 1 << sizeLog2;
  }
}

/** The object goes between the older part of the frame and the area for outgoing arguments. */
export function selectDynamicAlloca(selector: X86Selector, alloca: Value): void {
  const { body, mir } = selector;
  mir.frame.isDynamic = true;
  const count = selector.useExtended(body.operand(alloca, 0), false, Size.Quad);
  const size = selector.multiplyByConstant(count, selector.module.layout.size(body.elementType(alloca)));
  const lowered = selector.emit(X86.SUB_rr + Size.Quad, selector.general(), Reg.Rsp, size);
  const aligned = selector.emitWithImmediate(X86.AND_ri + Size.Quad, selector.general(), lowered, -16);
  if (selector.traits.probesStack) selector.emit(X86Pseudo.ProbeStack, 0, aligned);
  mir.copy(Reg.Rsp, aligned);
  selector.setReferenceAddress(ReferenceKind.OutgoingEnd, 0, 0, Reg.Rsp);
  selector.emitWithAddress(X86.LEA_rm + Size.Quad, selector.result(alloca));
}
