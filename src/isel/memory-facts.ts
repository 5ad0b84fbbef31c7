/** What a scheduler may know of each load and store once the IR is gone. */
import {
  constantGepOffset,
  stripConstantOffsets,
  stripped,
  underlyingObject,
  UNKNOWN_OFFSET,
} from '../analysis/pointers.js';
import { IntList } from '../arena/int-list.js';
import { TupleMap } from '../arena/tuple-map.js';
import { Attribute } from '../ir/attribute-kinds.js';
import type { Body } from '../ir/body.js';
import { Flag } from '../ir/flags.js';
import { NO_VALUE, type Block, type Value } from '../ir/ids.js';
import { Op } from '../ir/opcodes.js';
import { SymbolKind } from '../ir/symbols.js';
import { Memory, Reach, UNKNOWN_STRIDE } from '../mir/memory-facts.js';

const MAX_NESTING = 4;

export class MemoryFacts {
  /** Rows of `Memory`. The first knows nothing. */
  readonly rows = new IntList();
  /** A pointer has another name in each block, as blocks may be copied next to each other. */
  private readonly bases = new TupleMap();

  reset(): void {
    this.rows.clear();
    this.bases.clear();
    for (let word = 0; word < Memory.Width; word++) this.rows.push(0);
  }

  /** Returns where the new row starts. */
  add(body: Body, access: Value, size: number): number {
    const { rows } = this;
    const start = rows.length;
    const block = body.block[access];
    let base = stripConstantOffsets(body, body.pointerOperand(access));
    let { offset } = stripped;
    if (body.op[base] === Op.Global)
      [base, offset] = [body.global(body.globalSymbol(base)), offset + body.globalOffset(base)];
    const object = originOf(body, base);
    const isOrdered = (body.flags[access] & (Flag.Volatile | Flag.Ordering)) !== 0;
    const name = this.bases.get(block, base, 0) || start;
    this.bases.set(block, base, 0, name);
    rows.push(isOrdered ? Reach.Volatile : reachOf(body, object));
    rows.push(body.op[object] === Op.Global ? body.globalSymbol(object) : object);
    // Addresses wrap, so large offsets may meet.
    rows.push(isOrdered || Math.abs(offset) >= 2 ** (body.module.layout.indexBits() - 3) ? 0 : name);
    rows.push(offset);
    rows.push(size);
    rows.push(strideOf(body, base, block));
    return start;
  }
}

/** Looks through the phis of pointers that walk over one object. */
function originOf(body: Body, pointer: Value): Value {
  let object = underlyingObject(body, pointer);
  for (let depth = 0; depth < MAX_NESTING && body.op[object] === Op.Phi && body.operandCount[object] === 2; depth++) {
    const [first, second] = [0, 1].map((index) => underlyingObject(body, body.operand(object, index)));
    if (first !== object && second !== object) break;
    object = first === object ? second : first;
  }
  return object;
}

function reachOf(body: Body, object: Value): Reach {
  const { symbols, attributes } = body.module;
  // Space that is allocated as the function runs may be handed out again.
  if (body.op[object] === Op.Alloca)
    return body.block[object] === body.entryBlock && body.isInt32(body.operand(object, 0)) ? Reach.Own : Reach.Anything;
  if (body.op[object] === Op.Global)
    return symbols.kind[body.globalSymbol(object)] === SymbolKind.Variable ? Reach.Global : Reach.Outside;
  if (body.op[object] !== Op.Argument) return Reach.Anything;
  const own = attributes.ofParameter(symbols.attributes[body.symbol], object - body.argument(0));
  return attributes.has(own, Attribute.NoAlias) ? Reach.Own : Reach.Outside;
}

/** It matters only if the block is a loop by itself. */
function strideOf(body: Body, base: Value, block: Block): number {
  if (body.block[base] !== block) return 0;
  let next = NO_VALUE;
  for (let index = 0; body.op[base] === Op.Phi && index < body.operandCount[base]; index++)
    if (body.incomingBlock(base, index) === block) next = body.operand(base, index);
  if (body.op[next] !== Op.GetElementPtr || body.operand(next, 0) !== base) return UNKNOWN_STRIDE;
  const stride = constantGepOffset(body, next);
  // A long stride comes round to the same address within a few iterations.
  return stride === UNKNOWN_OFFSET || Math.abs(stride) >= 2 ** (body.module.layout.indexBits() - 8)
    ? UNKNOWN_STRIDE
    : stride;
}
