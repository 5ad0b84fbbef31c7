/** Which objects of a frame may overflow, or be written through a pointer that has left the function. */
import { constantGepOffset } from '../../analysis/pointers.js';
import { Users } from '../../analysis/users.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import { FrameZone } from '../../ir/flags.js';
import { NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { parameterAttributes } from '../calls.js';

/** Whether an alloca is part of the fixed frame. */
export function isStatic(body: Body, alloca: Value): boolean {
  const count = body.operand(alloca, 0);
  return body.block[alloca] === body.entryBlock && body.op[count] === Op.Integer && body.numberValue(count) >= 0;
}

/** Of an alloca whose count is a constant. */
export function allocatedSize(body: Body, alloca: Value): number {
  return body.module.layout.size(body.elementType(alloca)) * body.numberValue(body.operand(alloca, 0));
}

/** Whether the instruction is a call that leaves no code. */
export function isHint(body: Body, instruction: Value): boolean {
  if (body.op[instruction] !== Op.Call || body.useCount[instruction] !== 0) return false;
  const intrinsic = body.intrinsic(instruction);
  return intrinsic >= Intrinsic.Assume && intrinsic <= Intrinsic.DebugLabel;
}

/** Arrays are large from `bufferSize` on. Unless the rule `isStrong`, only large ones of bytes count. */
export function arrayZone(body: Body, alloca: Value, bufferSize: number, isStrong: boolean): FrameZone {
  const small = isStrong ? FrameZone.SmallArray : FrameZone.None;
  const count = body.operand(alloca, 0);
  if (body.op[count] !== Op.Integer) return FrameZone.LargeArray;
  const length = body.numberValue(count);
  if (length !== 1) return length < 0 || length >= bufferSize ? FrameZone.LargeArray : small;

  const { types, layout } = body.module;
  const zoneOfType = (type: TypeId): FrameZone => {
    if (!types.isAggregate(type)) return FrameZone.None;
    if (!types.isStruct(type)) {
      const counts = isStrong || types.element(type) === Type.I8;
      return counts && layout.size(type) >= bufferSize ? FrameZone.LargeArray : small;
    }
    let zone = FrameZone.None;
    for (let index = 0; index < types.fieldCount(type); index++)
      zone = Math.max(zone, zoneOfType(types.field(type, index)));
    return zone;
  };
  return zoneOfType(body.elementType(alloca));
}

/** Follows the pointers into an object, for as long as their offsets are known. */
export class ObjectUses {
  private readonly users = new Users();
  private readonly offsets = new Map<Value, number>();
  private usersGeneration = -1;

  constructor(private readonly body: Body) {}

  /**
   * Whether every access is within the object, and its address goes nowhere. With `isLenient`, comparing the address
   * and copying a known number of bytes are harmless too. The body may not change between two questions about it.
   */
  isContained(object: Value, size: number, isLenient: boolean): boolean {
    const { body, users, offsets } = this;
    if (this.usersGeneration !== body.generation) users.compute(body);
    this.usersGeneration = body.generation;
    offsets.clear();
    // Iterating over a map also visits what is added meanwhile.
    for (const [pointer, offset] of offsets.set(object, 0)) {
      for (let index = 0; index < users.count(pointer); index++) {
        const user = users.user(pointer, index);
        if (user === NO_VALUE) continue;
        const op = body.op[user];
        if (op === Op.GetElementPtr || op === Op.BitCast || op === Op.Select || op === Op.Phi) {
          const step = op === Op.GetElementPtr ? constantGepOffset(body, user) : 0;
          const reached = offset + step;
          if (step < 0 || reached >= size || (offsets.get(user) ?? reached) !== reached) return false;
          offsets.set(user, reached);
        } else if (offset + accessedBytes(body, user, pointer, isLenient) > size) return false;
      }
    }
    return true;
  }
}

/** Infinite if the instruction may do anything with the pointer. */
function accessedBytes(body: Body, user: Value, pointer: Value, isLenient: boolean): number {
  const { layout } = body.module;
  const written = (value: Value): number => (value === pointer ? Infinity : layout.storeSize(body.type[value]));
  switch (body.op[user]) {
    case Op.Load:
      return layout.storeSize(body.type[user]);
    case Op.Store:
      return written(body.storedValue(user));
    case Op.AtomicUpdate:
    case Op.CompareExchange:
      return written(body.operand(user, body.operandCount[user] - 1));
    case Op.ICmp:
      return isLenient ? 0 : Infinity;
    case Op.Call:
    case Op.Invoke:
      if (isHint(body, user)) return 0;
      return isLenient ? copiedBytes(body, user, pointer) : Infinity;
    default:
      return Infinity;
  }
}

function copiedBytes(body: Body, call: Value, pointer: Value): number {
  const { attributes, layout } = body.module;
  const intrinsic = body.intrinsic(call);
  if (intrinsic >= Intrinsic.MemoryCopy && intrinsic <= Intrinsic.MemorySetInline) {
    const length = body.callArgument(call, 2);
    return body.isInt32(length) && body.lowWord(length) >= 0 ? body.lowWord(length) : Infinity;
  }
  let bytes = 0;
  for (let index = 0; index < body.operandCount[call]; index++) {
    if (body.operand(call, index) !== pointer) continue;
    if (index === 0 || index > body.callArgumentCount(call)) return Infinity;
    const type = attributes.type(parameterAttributes(body, call, index - 1), Attribute.ByValue);
    bytes = Math.max(bytes, type === 0 ? Infinity : layout.size(type));
  }
  return bytes;
}
