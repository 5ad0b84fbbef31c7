/** Addresses, loads, stores and the stack. */
import type { TypeId, Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { measureAddress, measured, walkAddress } from '../../../isel/address-parts.js';
import { SEARCH_LIMIT } from '../../../isel/selector.js';
import { NO_SLOT } from '../../../mir/frame.js';
import { ReferenceKind } from '../../../mir/machine-function.js';
import type { Register } from '../../../mir/registers.js';
import { ACCESS_FORMS, fitsOffset, wrapped } from '../addressing.js';
import { Access, AiePseudo, PART_BYTES, RegisterClass, WHOLE_ACCESSES } from '../machine.js';
import { Aie } from '../opcodes.generated.js';
import { Reg } from '../registers.js';
import { emitAdd } from './scalars.js';
import type { AieSelector } from './selector.js';

/** Where an access goes: a pointer register with an offset or an index, or something that is referred to. */
export interface Place {
  base?: Register;
  index?: Register;
  offset?: number;
  kind?: ReferenceKind;
  reference?: number;
}

export function accessFor(selector: AieSelector, type: TypeId): Access {
  return type <= Type.I8 ? Access.Byte : type === Type.I16 ? Access.Short : WHOLE_ACCESSES[selector.classOf(type)];
}

/** A load into `value`, or a store of it. Returns `value`. */
export function emitAccess(
  selector: AieSelector,
  opcode: AiePseudo,
  access: Access,
  value: Register,
  place: Place,
): Register {
  const { mir } = selector;
  const isLoad = opcode === AiePseudo.Load;
  selector.emit(opcode, isLoad ? value : 0, place.base, place.index, isLoad ? 0 : value);
  mir.modifiers[selector.latest] = access;
  mir.setReference(selector.latest, place.kind ?? ReferenceKind.None, place.reference ?? 0, place.offset ?? 0);
  return value;
}

/** An index times its scale, in an r register. */
function scaled(selector: AieSelector, index: Value, scale: number): Register {
  const register = selector.useExtended(index, true);
  scale |= 0;
  if (scale === 1) return register;
  if (scale === 2) return selector.emit(Aie.ADD, selector.fresh(), register, register);
  const isPower = scale > 0 && (scale & (scale - 1)) === 0;
  return selector.emit(
    isPower ? Aie.LSHL : Aie.MUL,
    selector.fresh(),
    register,
    selector.constant(isPower ? Math.log2(scale) : scale),
  );
}

/** What a `getelementptr` with variable indexes adds, and `extra`, in an r register. */
function distanceOf(selector: AieSelector, address: Value, extra: number): Register {
  let sum: Register = Reg.None;
  const offset = walkAddress(selector.body, address, (index, scale) => {
    const term = scaled(selector, index, scale);
    sum = sum === Reg.None ? term : selector.emit(Aie.ADD, selector.fresh(), sum, term);
  });
  return wrapped(offset + extra) === 0 ? sum : emitAdd(selector, selector.fresh(), sum, wrapped(offset + extra));
}

export function selectAddress(selector: AieSelector, address: Value): void {
  const { body } = selector;
  const result = selector.result(address);
  const base = body.operand(address, 0);
  if (measureAddress(body, address) > 0) {
    const step = selector.moved(distanceOf(selector, address, 0), RegisterClass.Step);
    return void selector.emit(AiePseudo.Advance, result, selector.use(base), step);
  }
  const offset = wrapped(measured.offset);
  if (selector.slotOf(base) !== NO_SLOT) selector.addressOf(ReferenceKind.Slot, selector.slotOf(base), offset, result);
  else if (offset === 0) selector.useIn(result, base);
  else selector.advance(result, selector.use(base), offset);
}

/** Folds what computes the pointer. */
function placeOf(selector: AieSelector, access: Access, pointer: Value): Place {
  const { body } = selector;
  const { parts, stackLoad } = ACCESS_FORMS[access];
  let offset = 0;
  for (let steps = 0; steps < SEARCH_LIMIT && body.op[pointer] === Op.GetElementPtr; steps++) {
    const base = body.operand(pointer, 0);
    if (measureAddress(body, pointer) === 0) {
      // A pointer that others need anyway saves an index.
      if (
        !fitsOffset(access, wrapped(offset + measured.offset)) &&
        body.useCount[pointer] > 1 &&
        selector.slotOf(base) === NO_SLOT
      )
        break;
      [offset, pointer] = [wrapped(offset + measured.offset), base];
    } else if (parts.length > 1 || !selector.isFoldable(pointer)) break;
    else {
      const index = selector.moved(distanceOf(selector, pointer, offset), RegisterClass.Index);
      return { base: selector.use(base), index };
    }
  }
  const slot = selector.slotOf(pointer);
  if (slot !== NO_SLOT) {
    if (stackLoad !== undefined) return { kind: ReferenceKind.Slot, reference: slot, offset };
    return { base: selector.addressOf(ReferenceKind.Slot, slot, offset & -4), offset: offset & 3 };
  }
  if (body.op[pointer] === Op.Global) {
    // The members of one variable can then share its address.
    offset = wrapped(offset + body.globalOffset(pointer));
    const near = fitsOffset(access, offset) ? offset : 0;
    return { base: selector.addressOf(ReferenceKind.Symbol, body.globalSymbol(pointer), offset - near), offset: near };
  }
  const base = selector.use(pointer);
  if (fitsOffset(access, offset)) return { base, offset };
  if (parts.length > 1) return { base: selector.advance(selector.fresh(RegisterClass.Pointer), base, offset) };
  return { base, index: selector.constant(offset, selector.fresh(RegisterClass.Index)) };
}

/** For a load or store of the IR. */
export function selectAccess(selector: AieSelector, instruction: Value, access: Access, value: Register): void {
  const { body, mir } = selector;
  const opcode = body.op[instruction] === Op.Load ? AiePseudo.Load : AiePseudo.Store;
  emitAccess(selector, opcode, access, value, placeOf(selector, access, body.pointerOperand(instruction)));
  const { size, parts } = ACCESS_FORMS[access];
  if (mir.isOptimizing && !selector.hasFences)
    mir.immediate[selector.latest] = selector.memoryFacts.add(body, instruction, size * parts.length);
}

export function selectLoad(selector: AieSelector, load: Value): void {
  selectAccess(selector, load, accessFor(selector, selector.body.type[load]), selector.result(load));
}

export function selectStore(selector: AieSelector, store: Value): void {
  const value = selector.body.storedValue(store);
  const type = selector.body.type[value];
  selectAccess(
    selector,
    store,
    accessFor(selector, type),
    type === Type.I1 ? selector.useExtended(value, false) : selector.use(value),
  );
}

/** The object starts at the stack pointer, and a new outgoing area follows it. */
export function selectDynamicAlloca(selector: AieSelector, alloca: Value): void {
  const { body, mir } = selector;
  mir.frame.isDynamic = true;
  const count = selector.useExtended(body.operand(alloca, 0), false);
  const size = selector.emit(
    Aie.MUL,
    selector.fresh(),
    count,
    selector.constant(selector.module.layout.size(body.elementType(alloca))),
  );
  const padded = emitAdd(selector, selector.fresh(), size, PART_BYTES - 1);
  const step = selector.moved(
    selector.emit(Aie.AND, selector.fresh(), padded, selector.constant(-PART_BYTES)),
    RegisterClass.Step,
  );
  const result = selector.readStackPointer(selector.result(alloca));
  const end = selector.emit(AiePseudo.Advance, selector.fresh(RegisterClass.Pointer), result, step);
  selector.writeStackPointer(selector.emit(AiePseudo.PastOutgoing, selector.fresh(RegisterClass.Pointer), end));
}

/** The list is one pointer, to the end of the next argument. */
export function selectVaArg(selector: AieSelector, vaArg: Value): void {
  const list = { base: selector.use(selector.body.operand(vaArg, 0)) };
  const end = emitAccess(selector, AiePseudo.Load, Access.Word, selector.fresh(RegisterClass.Pointer), list);
  const start = selector.advance(selector.fresh(RegisterClass.Pointer), end, -4);
  emitAccess(selector, AiePseudo.Store, Access.Word, start, list);
  emitAccess(selector, AiePseudo.Load, accessFor(selector, selector.body.type[vaArg]), selector.result(vaArg), {
    base: start,
  });
}
