/** Addresses, loads, stores and the stack. */
import { alignmentLog2Of, Flag, Ordering, orderingOf } from '../../../ir/flags.js';
import type { TypeId, Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { LARGEST_OFFSET, measureAddress, measured, walkAddress } from '../../../isel/address-parts.js';
import { SEARCH_LIMIT } from '../../../isel/selector.js';
import { NO_SLOT, type Slot } from '../../../mir/frame.js';
import { ReferenceKind } from '../../../mir/machine-function.js';
import type { Register } from '../../../mir/registers.js';
import { fitsAccess } from '../encoder.js';
import { amountField } from '../fields.js';
import { Access, Data, Reg, ThumbPseudo } from '../machine.js';
import { T } from '../opcodes.generated.js';
import { selectOrderedAccess } from './atomics.js';
import type { ThumbSelector } from './selector.js';

const MAX_INDEX_SCALE = 8;
export const ALIGNED_WORD = Access.Word | Access.MayPair;

/** The `Access` that stores a legal type. */
export function accessFor(type: TypeId): Access {
  return type <= Type.I8 ? Access.Byte : type === Type.I16 ? Access.Half : Access.Word;
}

/** `result` = `base` + `index` times `scale`. */
function addScaled(selector: ThumbSelector, result: Register, base: Register, index: Value, scale: number): Register {
  const register = selector.useExtended(index, true);
  scale |= 0;
  if (scale === 0 || (scale & (scale - 1)) !== 0)
    return selector.emit(T.MLA, 0, result, register, selector.constant(scale), base);
  return selector.emit(T.DATA_rr, Data.Add | amountField(31 - Math.clz32(scale)), result, base, register);
}

export function selectAddress(selector: ThumbSelector, address: Value): void {
  const { body } = selector;
  const result = selector.result(address);
  const base = body.operand(address, 0);
  let remaining = measureAddress(body, address);
  const { offset } = measured;
  if (remaining === 0 && selector.slotOf(base) !== NO_SLOT && Math.abs(offset) < LARGEST_OFFSET)
    return void selector.addressOf(ReferenceKind.Slot, selector.slotOf(base), offset, result);
  if (remaining === 0 && offset === 0) return selector.useIn(result, base);
  let sum = selector.use(base);
  walkAddress(body, address, (index, scale) => {
    sum = addScaled(selector, --remaining === 0 && offset === 0 ? result : selector.core(), sum, index, scale);
  });
  if (offset !== 0) selector.addOffset(result, sum, offset);
}

/** A load into `value`, or a store of it, at a register plus an offset or an index. Returns `value`. */
export function emitAccessAt(
  selector: ThumbSelector,
  access: Access,
  value: Register,
  base: Register,
  offset = 0,
  index = Reg.None,
): Register {
  if ((access & Access.Load) !== 0) selector.emit(ThumbPseudo.Load, access, value, base, index);
  else selector.emit(ThumbPseudo.Store, access, Reg.None, base, index, value);
  selector.mir.displacement[selector.latest] = offset;
  return value;
}

export function emitSlotAccess(selector: ThumbSelector, access: Access, value: Register, slot: Slot, offset = 0): void {
  emitAccessAt(selector, access, value, Reg.None);
  selector.mir.setReference(selector.latest, ReferenceKind.Slot, slot, offset);
}

/** Likewise at a pointer, folding what computes it. */
export function emitAccess(selector: ThumbSelector, access: Access, value: Register, pointer: Value): void {
  const { body } = selector;
  const isFloat = selector.isFloat(value);
  let offset = 0;
  for (let steps = 0; steps < SEARCH_LIMIT && body.op[pointer] === Op.GetElementPtr; steps++) {
    const count = measureAddress(body, pointer);
    const { index, scale } = measured;
    const base = body.operand(pointer, 0);
    const total = offset + measured.offset;
    const isScalable = scale <= MAX_INDEX_SCALE && (scale & (scale - 1)) === 0;
    if (count === 1 && total === 0 && isScalable && !isFloat && selector.isNearby(pointer)) {
      const scaled = access | (Math.log2(scale) << Access.ScaleShift);
      return void emitAccessAt(selector, scaled, value, selector.use(base), 0, selector.useExtended(index, true));
    }
    const isFixed = selector.slotOf(base) !== NO_SLOT && Math.abs(total) < LARGEST_OFFSET;
    if (count > 0 || !(isFixed || fitsAccess(total, isFloat))) break;
    offset = total;
    pointer = base;
  }
  if (selector.slotOf(pointer) !== NO_SLOT)
    return emitSlotAccess(selector, access, value, selector.slotOf(pointer), offset);
  // The members of one variable can then share its address.
  const total = body.op[pointer] === Op.Global ? offset + body.globalOffset(pointer) : -1;
  if (total >= 0 && fitsAccess(total, isFloat))
    emitAccessAt(selector, access, value, selector.addressOf(ReferenceKind.Symbol, body.globalSymbol(pointer)), total);
  else emitAccessAt(selector, access, value, selector.use(pointer), offset);
}

function selectAccess(selector: ThumbSelector, instruction: Value, access: Access, value: Register): void {
  const flags = selector.body.flags[instruction];
  if (orderingOf(flags) > Ordering.Monotonic) return selectOrderedAccess(selector, instruction, access, value);
  const mayPair = (flags & (Flag.Volatile | Flag.Ordering)) === 0 && alignmentLog2Of(flags) >= 2;
  emitAccess(selector, access | (mayPair ? Access.MayPair : 0), value, selector.body.pointerOperand(instruction));
}

/** Only the core can access a word that is not aligned. */
function isMisalignedFloat({ body }: ThumbSelector, access: Value, type: TypeId): boolean {
  return type === Type.Float && alignmentLog2Of(body.flags[access]) < 2;
}

export function selectLoad(selector: ThumbSelector, load: Value): void {
  const type = selector.body.type[load];
  const loaded = isMisalignedFloat(selector, load, type) ? selector.core() : selector.result(load);
  selectAccess(selector, load, accessFor(type) | Access.Load, loaded);
  if (loaded !== selector.result(load)) selector.move(selector.result(load), loaded);
}

export function selectStore(selector: ThumbSelector, store: Value): void {
  const { body } = selector;
  const value = body.storedValue(store);
  const type = body.type[value];
  let register: Register;
  if (body.op[value] === Op.Float) register = selector.constant(body.lowWord(value));
  else if (isMisalignedFloat(selector, store, type)) selector.move((register = selector.core()), selector.use(value));
  else if (type === Type.I1 || (type === Type.I8 && body.op[value] === Op.Integer))
    register = selector.useExtended(value, false);
  else register = selector.use(value);
  selectAccess(selector, store, accessFor(type), register);
}

/** The object goes between the older part of the frame and the area for outgoing arguments. */
export function selectDynamicAlloca(selector: ThumbSelector, alloca: Value): void {
  const { body, mir } = selector;
  mir.frame.isDynamic = true;
  const count = selector.useExtended(body.operand(alloca, 0), false);
  const size = selector.constant(selector.module.layout.size(body.elementType(alloca)));
  const top = selector.core();
  mir.copy(top, Reg.Sp);
  const lowered = selector.emit(T.MLS, 0, selector.core(), count, size, top);
  mir.copy(Reg.Sp, selector.withConstant(Data.AndNot, selector.core(), lowered, 7));
  selector.emit(ThumbPseudo.Address, 0, selector.result(alloca), Reg.Sp);
  mir.setReference(selector.latest, ReferenceKind.OutgoingEnd, 0, 0);
}

/** The list is one pointer, as a variadic function puts its registers below the arguments on the stack. */
export function selectVaArg(selector: ThumbSelector, vaArg: Value): void {
  const list = selector.use(selector.body.operand(vaArg, 0));
  const next = emitAccessAt(selector, Access.Word | Access.Load, selector.core(), list);
  emitAccessAt(selector, Access.Word, selector.addOffset(selector.core(), next, 4), list);
  emitAccessAt(selector, accessFor(selector.body.type[vaArg]) | Access.Load, selector.result(vaArg), next);
}
