/** Loads, stores and the stack. */
import { Flag, Ordering, orderingOf } from '../../../ir/flags.js';
import type { TypeId, Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import type { Slot } from '../../../mir/frame.js';
import { ReferenceKind } from '../../../mir/machine-function.js';
import type { Register } from '../../../mir/registers.js';
import { IS_VOLATILE } from '../fusion.js';
import { logicalImmediate } from '../immediates.js';
import { A64Pseudo, Access, Field, Reg, RegisterClass } from '../machine.js';
import { A64 } from '../opcodes.generated.js';
import { emitAccess, emitAccessAt } from './addresses.js';
import { selectOrderedAccess } from './atomics.js';
import type { A64Selector } from './selector.js';

/** The `Access` that stores a legal type. */
export function accessFor(selector: A64Selector, type: TypeId): number {
  if (type <= Type.I64) return Math.max(0, type - Type.I8) << Access.SizeShift;
  const registerClass = selector.classOf(type);
  if (registerClass === RegisterClass.General) return 3 << Access.SizeShift;
  if (registerClass === RegisterClass.Vector) return Access.WholeVector;
  return Access.Vector | ((type === Type.Double ? 3 : type === Type.Float ? 2 : 1) << Access.SizeShift);
}

export function emitLoad(selector: A64Selector, type: TypeId, result: Register, base: Register, offset = 0): Register {
  emitAccessAt(selector, A64Pseudo.Load, accessFor(selector, type) | Access.Load, result, base, offset);
  return result;
}

export function emitStore(selector: A64Selector, type: TypeId, value: Register, base: Register, offset = 0): void {
  emitAccessAt(selector, A64Pseudo.Store, accessFor(selector, type), value, base, offset);
}

/** `transfer` is `emitLoad` or `emitStore`. */
export function atSlot(
  selector: A64Selector,
  transfer: typeof emitStore,
  type: TypeId,
  value: Register,
  slot: Slot,
  offset = 0,
): void {
  transfer(selector, type, value, Reg.Zero, offset);
  selector.mir.setReference(selector.latest, ReferenceKind.Slot, slot, offset);
}

export function selectLoad(selector: A64Selector, load: Value): void {
  const access = accessFor(selector, selector.body.type[load]) | Access.Load;
  selectAccess(selector, load, A64Pseudo.Load, access, selector.result(load));
}

export function selectStore(selector: A64Selector, store: Value): void {
  const { body } = selector;
  const value = body.storedValue(store);
  const type = body.type[value];
  if (body.op[value] === Op.Float && body.lowWord(value) === 0 && body.highWord(value) === 0)
    return selectAccess(selector, store, A64Pseudo.Store, accessFor(selector, type) & ~Access.Vector, Reg.Zero);
  const register = type === Type.I1 ? selector.useExtended(value, false, 32) : selector.useOrZero(value);
  selectAccess(selector, store, A64Pseudo.Store, accessFor(selector, type), register);
}

function selectAccess(
  selector: A64Selector,
  instruction: Value,
  opcode: A64Pseudo,
  access: number,
  value: Register,
): void {
  const flags = selector.body.flags[instruction];
  if (orderingOf(flags) > Ordering.Monotonic) return selectOrderedAccess(selector, instruction, access, value);
  emitAccess(selector, opcode, access, value, selector.body.pointerOperand(instruction));
  if ((flags & (Flag.Volatile | Flag.Ordering)) !== 0) selector.mir.immediate[selector.latest] = IS_VOLATILE;
}

/** Copies `size` bytes between blocks that do not overlap, without a call. */
export function emitBlockCopy(
  selector: A64Selector,
  target: Register,
  targetOffset: number,
  source: Register,
  size: number,
): void {
  for (let offset = 0; offset < size;) {
    const sizeLog2 = Math.min(4, 31 - Math.clz32(size - offset));
    const type = sizeLog2 === 4 ? Type.Fp128 : Type.I8 + sizeLog2;
    emitStore(
      selector,
      type,
      emitLoad(selector, type, selector.temporary(type), source, offset),
      target,
      targetOffset + offset,
    );
    offset += 1 << sizeLog2;
  }
}

/** The object goes between the older part of the frame and the area for outgoing arguments. */
export function selectDynamicAlloca(selector: A64Selector, alloca: Value): void {
  const { body, mir } = selector;
  mir.frame.isDynamic = true;
  const count = selector.useExtended(body.operand(alloca, 0), false, 64);
  const size = selector.module.layout.size(body.elementType(alloca));
  const top = selector.general();
  mir.copy(top, Reg.Sp);
  const factor = selector.constant(size | 0, Math.floor(size / 2 ** 32));
  const lowered = selector.emit(A64.MSUB, Field.Wide, selector.general(), count, factor, top);
  const aligned = selector.emit(A64.AND_ri, Field.Wide | logicalImmediate(-16, -1), selector.general(), lowered);
  if (selector.traits.probesStack) selector.emit(A64Pseudo.ProbeStack, 0, Reg.Zero, aligned);
  mir.copy(Reg.Sp, aligned);
  selector.emit(A64Pseudo.Address, 0, selector.result(alloca), Reg.Sp);
  mir.setReference(selector.latest, ReferenceKind.OutgoingEnd, 0, 0);
}
