/**
 * A hash table of instructions by what they compute. It holds only their numbers and compares the rows themselves, so
 * an entry that has since been erased or rewritten does no harm. The hash uses no id of the module, as those vary.
 */
import { zeroed } from '../../arena/columns.js';
import { mixHash } from '../../arena/hash.js';
import type { Body } from '../../ir/body.js';
import { incomingValue } from '../../ir/control-flow-edits.js';
import { NO_BLOCK, NO_VALUE, type Value } from '../../ir/ids.js';
import { OP_TRAITS, Op, Trait } from '../../ir/opcodes.js';
import { swapPredicate } from '../../ir/predicates.js';
import { Ordinals } from './ordinals.js';

const MAX_PROBES = 16;
/** Larger phis are equal only if they list their blocks in the same order. */
const MAX_SHUFFLED_ENTRIES = 16;

export class Expressions {
  private slots: Int32Array = new Int32Array(16);
  private readonly ordinals = new Ordinals();
  private mask = 0;
  /** Where the last `find` ended. */
  private slot = 0;

  reset(body: Body): void {
    const size = 2 << (31 - Math.clz32(body.instructionRows + 8));
    this.slots = zeroed(this.slots, size);
    this.ordinals.reset(body);
    this.mask = size - 1;
  }

  /** Another instruction that computes the same, apart from flags and metadata; or none. */
  find(body: Body, instruction: Value): Value {
    const { slots, mask } = this;
    const op = body.op[instruction];
    let slot = hashOf(body, instruction, this.ordinals) & mask;
    let found = NO_VALUE;
    for (let probe = 0; probe < MAX_PROBES && slots[slot] !== NO_VALUE; probe++, slot = (slot + 1) & mask) {
      const entry = slots[slot];
      if (entry === instruction) break;
      if (body.op[entry] === op && body.block[entry] !== NO_BLOCK && isSame(body, entry, instruction)) {
        found = entry;
        break;
      }
    }
    this.slot = slot;
    return found;
  }

  /** Adds the instruction that was last looked up, in place of what was found. */
  add(instruction: Value): void {
    this.slots[this.slot] = instruction;
  }
}

/** The order of operands does not count. */
function hashOf(body: Body, instruction: Value, ordinals: Ordinals): number {
  const op = body.op[instruction];
  let hash = op;
  if (op === Op.Phi) hash += body.block[instruction] << 7;
  else if (body.extraCount[instruction] !== 0) hash += body.extra(instruction, 0) << 7;
  for (let index = body.operandCount[instruction] - 1; index >= 0; index--) {
    hash = (hash + mixHash(0, ordinals.of(body.operand(instruction, index)))) | 0;
  }
  return mixHash(hash, 0);
}

function isSame(body: Body, first: Value, second: Value): boolean {
  const op = body.op[first];
  const count = body.operandCount[first];
  if (body.type[first] !== body.type[second] || count !== body.operandCount[second]) return false;
  if (op === Op.Phi) return isSamePhi(body, first, second);
  let isInOrder = body.detail[first] === body.detail[second] || (op === Op.Call && body.intrinsic(first) !== 0);
  for (let index = 0; isInOrder && index < count; index++) {
    isInOrder = body.operand(first, index) === body.operand(second, index);
  }
  if (isInOrder) {
    if (body.extraCount[first] !== body.extraCount[second]) return false;
    for (let index = body.extraCount[first] - 1; index >= 0; index--) {
      if (body.extra(first, index) !== body.extra(second, index)) return false;
    }
    return true;
  }
  const isSwappable =
    op === Op.ICmp || op === Op.FCmp
      ? swapPredicate(body.predicate(first)) === body.predicate(second)
      : (OP_TRAITS[op] & Trait.Commutative) !== 0;
  return (
    isSwappable &&
    body.operand(first, 0) === body.operand(second, 1) &&
    body.operand(first, 1) === body.operand(second, 0)
  );
}

function isSamePhi(body: Body, first: Value, second: Value): boolean {
  if (body.block[first] !== body.block[second]) return false;
  const count = body.operandCount[first];
  for (let index = 0; index < count; index++) {
    const source = body.incomingBlock(first, index);
    const isInOrder = body.incomingBlock(second, index) === source;
    if (!isInOrder && count > MAX_SHUFFLED_ENTRIES) return false;
    const value = isInOrder ? body.operand(second, index) : incomingValue(body, second, source);
    if (value !== body.operand(first, index)) return false;
  }
  return true;
}
