/** Address arithmetic, and what of it a load or store can do itself. */
import { type Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { SymbolFlag, SymbolKind } from '../../../ir/symbols.js';
import { Type } from '../../../ir/types.js';
import { LARGEST_OFFSET, measureAddress, measured, walkAddress } from '../../../isel/address-parts.js';
import { SEARCH_LIMIT } from '../../../isel/selector.js';
import { NO_SLOT } from '../../../mir/frame.js';
import { ReferenceKind } from '../../../mir/machine-function.js';
import type { Register } from '../../../mir/registers.js';
import { fitsAccess } from '../encoder.js';
import { A64Pseudo, accessSizeLog2, Extend, Field, Reg, Shift } from '../machine.js';
import { A64 } from '../opcodes.generated.js';
import type { A64Selector } from './selector.js';

const LARGEST_EXTENDED_SHIFT = 4;

/** The other result of `useIndex`. */
let foundExtension = 0;

/** An index in a register, with the `Extend` that it still needs in `foundExtension`. */
function useIndex(selector: A64Selector, index: Value): Register {
  const { body } = selector;
  const op = body.op[index];
  let isSigned = true;
  if (
    (op === Op.SExt || op === Op.ZExt) &&
    body.type[body.operand(index, 0)] === Type.I32 &&
    selector.isNearby(index)
  ) {
    isSigned = op === Op.SExt;
    index = body.operand(index, 0);
  }
  const isWord = body.type[index] === Type.I32;
  const register = isWord ? selector.use(index) : selector.useExtended(index, true, 64);
  foundExtension = !isWord ? Extend.None : isSigned ? Extend.SignedWord : Extend.UnsignedWord;
  return register;
}

/** `result` = `base` + `index` times `scale`. */
export function addScaled(
  selector: A64Selector,
  result: Register,
  base: Register,
  index: Value,
  scale: number,
): Register {
  const shift = Math.log2(scale);
  const isPower = 2 ** Math.round(shift) === scale;
  if (isPower && shift > LARGEST_EXTENDED_SHIFT) {
    const fields = Field.Wide | (Math.round(shift) << Shift.AmountShift);
    return selector.emit(A64.ADD_rr, fields, result, base, selector.useExtended(index, true, 64));
  }
  const register = useIndex(selector, index);
  const extension = foundExtension;
  if (isPower) {
    const fields = Field.Wide | (Math.round(shift) << Shift.AmountShift);
    if (extension === Extend.None) return selector.emit(A64.ADD_rr, fields, result, base, register);
    return selector.emit(A64.ADD_rx, fields | extension, result, base, register);
  }
  const factor = selector.constant(scale | 0, Math.floor(scale / 2 ** 32));
  if (extension === Extend.None) return selector.emit(A64.MADD, Field.Wide, result, register, factor, base);
  const isSigned = extension === Extend.SignedWord;
  if (scale < 2 ** 31) return selector.emit(isSigned ? A64.SMADDL : A64.UMADDL, 0, result, register, factor, base);
  return selector.emit(
    A64.MADD,
    Field.Wide,
    result,
    selector.extend(selector.general(), register, 32, isSigned),
    factor,
    base,
  );
}

export function selectAddress(selector: A64Selector, address: Value): void {
  const result = selector.result(address);
  const base = selector.body.operand(address, 0);
  let remaining = measureAddress(selector.body, address);
  const { offset } = measured;
  if (remaining === 0 && selector.slotOf(base) !== NO_SLOT && Math.abs(offset) < LARGEST_OFFSET)
    return void selector.addressOf(ReferenceKind.Slot, selector.slotOf(base), offset, result);
  if (remaining === 0 && offset === 0) return selector.useIn(result, base);
  let sum = selector.use(base);
  walkAddress(selector.body, address, (index, scale) => {
    sum = addScaled(selector, --remaining === 0 && offset === 0 ? result : selector.general(), sum, index, scale);
  });
  if (offset !== 0) selector.addOffset(result, sum, offset);
}

/** A load into `value`, or a store of it, at a register plus an offset. */
export function emitAccessAt(
  selector: A64Selector,
  opcode: A64Pseudo,
  access: number,
  value: Register,
  base: Register,
  offset: number,
): void {
  emitIndexed(selector, opcode, access, value, base, Reg.Zero);
  selector.mir.displacement[selector.latest] = offset;
}

function emitIndexed(
  selector: A64Selector,
  opcode: A64Pseudo,
  access: number,
  value: Register,
  base: Register,
  index: Register,
): void {
  if (opcode === A64Pseudo.Load) selector.emit(opcode, access, value, base, index);
  else selector.emit(opcode, access, Reg.Zero, base, index, value);
}

/** Likewise at a pointer, folding what computes it. The access is the latest instruction. */
export function emitAccess(
  selector: A64Selector,
  opcode: A64Pseudo,
  access: number,
  value: Register,
  pointer: Value,
): void {
  const { body, mir } = selector;
  const sizeLog2 = accessSizeLog2(access);
  let offset = 0;
  for (let steps = 0; steps < SEARCH_LIMIT && body.op[pointer] === Op.GetElementPtr; steps++) {
    const count = measureAddress(selector.body, pointer);
    const base = body.operand(pointer, 0);
    const total = offset + measured.offset;
    if (
      count === 1 &&
      total === 0 &&
      (measured.scale === 1 || measured.scale === 1 << sizeLog2) &&
      selector.isNearby(pointer)
    ) {
      const scaling = measured.scale === 1 ? 0 : Extend.Scaled;
      const index = useIndex(selector, measured.index);
      return emitIndexed(selector, opcode, access | scaling | foundExtension, value, selector.use(base), index);
    }
    const isFixed = selector.slotOf(base) !== NO_SLOT && Math.abs(total) < LARGEST_OFFSET;
    if (count > 0 || !(isFixed || fitsAccess(total, sizeLog2))) break;
    offset = total;
    pointer = base;
  }
  const slot = selector.slotOf(pointer);
  const isDirect = body.op[pointer] === Op.Global && isAlignedSymbol(selector, pointer, offset, sizeLog2);
  emitAccessAt(
    selector,
    opcode,
    access,
    value,
    slot !== NO_SLOT || isDirect ? Reg.Zero : selector.use(pointer),
    offset,
  );
  if (slot !== NO_SLOT) mir.setReference(selector.latest, ReferenceKind.Slot, slot, offset);
  else if (isDirect)
    mir.setReference(
      selector.latest,
      ReferenceKind.Symbol,
      body.globalSymbol(pointer),
      offset + body.globalOffset(pointer),
    );
}

/** The linker scales the low bits of the address, so only an aligned one can go into an access. */
function isAlignedSymbol(selector: A64Selector, global: Value, extra: number, sizeLog2: number): boolean {
  const { symbols } = selector.module;
  const symbol = selector.body.globalSymbol(global);
  const offset = extra + selector.body.globalOffset(global);
  if (!selector.isNear(symbol, offset) || symbols.kind[symbol] !== SymbolKind.Variable) return false;
  return (
    symbols.has(symbol, SymbolFlag.Defined) &&
    symbols.alignmentLog2(symbol) >= sizeLog2 &&
    offset % (1 << sizeLog2) === 0
  );
}
