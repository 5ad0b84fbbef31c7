/** Makes a copy take its bytes from where they came from: an earlier copy's source, a fill, or nowhere. */
import { Alias, MemoryLocation } from '../../analysis/aliasing.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import {
  alignmentAt,
  argumentAlignmentLog2,
  buildTransfer,
  instructionAbove,
  isCopy,
  isFill,
  isPlainTransfer,
  isUnchangedBetween,
  MAX_SCAN,
  offsetPointer,
  Transfer,
  transferLength,
} from '../utilities/memory-intrinsics.js';

const source = new MemoryLocation();
const destination = new MemoryLocation();
const earlier = new MemoryLocation();

export function forwardCopy(context: PassContext, copy: Value): boolean {
  const { body, aliasing } = context;
  const length = transferLength(body, copy);
  const from = body.callArgument(copy, Transfer.Source);
  if (length === 0 || from === body.callArgument(copy, Transfer.Destination)) {
    body.erase(copy);
    return true;
  }
  aliasing.resolve(source.set(from, length));
  destination.set(body.callArgument(copy, Transfer.Destination), length);
  const intrinsic = body.intrinsic(copy);
  if (intrinsic !== Intrinsic.MemoryCopyInline && forwardLastWrite(context, copy, length)) return true;
  if (intrinsic !== Intrinsic.MemoryMove) return false;
  if (!aliasing.isConstant(source) && aliasing.alias(source, destination) !== Alias.No) return false;
  replace(context, copy, Intrinsic.MemoryCopy, from, 0, argumentAlignmentLog2(body, copy, Transfer.Source));
  return true;
}

function forwardLastWrite(context: PassContext, copy: Value, length: number): boolean {
  const { body, aliasing } = context;
  let writer = instructionAbove(context, copy);
  for (let steps = 0; writer !== source.object; steps++, writer = instructionAbove(context, writer)) {
    if (writer === NO_VALUE || steps === MAX_SCAN) return false;
    if (aliasing.mayWrite(writer, source)) break;
  }
  if (writer === NO_VALUE) return false;
  const intrinsic = body.op[writer] === Op.Call ? body.intrinsic(writer) : Intrinsic.None;
  const isBorn = intrinsic === Intrinsic.LifetimeStart && body.callArgument(writer, 0) === source.object;
  if (isBorn || body.op[writer] === Op.Alloca) {
    body.erase(copy);
    return true;
  }
  if (!(isCopy(intrinsic) || isFill(intrinsic)) || !isPlainTransfer(body, writer)) return false;
  const written = transferLength(body, writer);
  aliasing.resolve(earlier.set(body.callArgument(writer, Transfer.Destination), written));
  const offset = source.offset - earlier.offset;
  if (!source.isRelatedTo(earlier) || offset < 0) return false;
  const isSameLength = body.callArgument(writer, Transfer.Length) === body.callArgument(copy, Transfer.Length);
  if (!(isSameLength && offset === 0) && (length < 0 || offset + length > written)) return false;
  const origin = body.callArgument(writer, Transfer.Source);
  if (isFill(intrinsic)) {
    replace(context, copy, Intrinsic.MemorySet, origin, 0, 0);
    return true;
  }
  if (intrinsic === Intrinsic.MemoryMove || !isUnchangedBetween(context, writer, copy, earlier.set(origin, written))) {
    return false;
  }
  if (offset === 0 && origin === destination.pointer) body.erase(copy);
  else if (aliasing.isConstant(earlier) || aliasing.alias(earlier, destination) === Alias.No) {
    replace(context, copy, Intrinsic.MemoryCopy, origin, offset, argumentAlignmentLog2(body, writer, Transfer.Source));
  } else return false;
  return true;
}

function replace(
  context: PassContext,
  copy: Value,
  intrinsic: Intrinsic,
  origin: Value,
  offset: number,
  alignmentLog2: number,
): void {
  const { body, builder } = context;
  builder.before(copy);
  buildTransfer(
    context,
    intrinsic,
    body.callArgument(copy, Transfer.Destination),
    argumentAlignmentLog2(body, copy, Transfer.Destination),
    offsetPointer(context, origin, offset),
    alignmentAt(alignmentLog2, offset),
    body.callArgument(copy, Transfer.Length),
  );
  body.erase(copy);
}
