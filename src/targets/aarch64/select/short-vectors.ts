/** Converts the vectors whose lanes travel in calls otherwise than they are held: see `CallLayout.laneBits`. */
import type { TypeId } from '../../../ir/ids.js';
import { Type } from '../../../ir/types.js';
import type { Register } from '../../../mir/registers.js';
import { Field, RegisterClass } from '../machine.js';
import { A64 } from '../opcodes.generated.js';
import type { A64Selector } from './selector.js';

/** `leaf` is a type whose `laneBits` are not 0, as in `fromPassedForm`. */
export function toPassedForm(selector: A64Selector, leaf: TypeId, held: Register): Register {
  const part = selector.parts.type(leaf, 0);
  if (part <= Type.Pointer)
    return selector.emit(A64.FMOV_fr, Field.Wide | Field.Double, selector.temporary(Type.Double), held);
  return resizeLanes(selector, held, heldBits(selector, part), selector.calls.outgoing.laneBits(leaf));
}

/** `receive` puts the value as it was passed into the register that it is given. */
export function fromPassedForm(
  selector: A64Selector,
  leaf: TypeId,
  held: Register,
  receive: (target: Register) => void,
): void {
  const part = selector.parts.type(leaf, 0);
  const passed = selector.mir.createRegister(RegisterClass.Vector);
  receive(passed);
  if (part <= Type.Pointer) selector.emit(A64.FMOV_rf, Field.Wide | Field.Double, held, passed);
  else
    selector.mir.copy(
      held,
      resizeLanes(selector, passed, selector.calls.outgoing.laneBits(leaf), heldBits(selector, part)),
    );
}

function heldBits({ module }: A64Selector, part: TypeId): number {
  return module.types.bits(module.types.element(part));
}

/** The upper bits of a widened lane hold anything. */
function resizeLanes(selector: A64Selector, vector: Register, from: number, to: number): Register {
  if (from === to) return vector;
  const next = from < to ? from * 2 : from / 2;
  const fields = Field.Quad | (Math.log2(Math.min(from, next) / 8) << 22);
  const resized = selector.mir.createRegister(RegisterClass.Vector);
  selector.emit(from < to ? A64.ZIP1_v : A64.UZP1_v, fields, resized, vector, vector);
  return resizeLanes(selector, resized, next, to);
}
