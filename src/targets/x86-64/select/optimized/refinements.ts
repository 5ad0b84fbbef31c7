/**
 * The patterns that selection tries first when it optimizes. Whatever they leave is selected as at -O0.
 *
 * One sweep beforehand finds the values that need no register of their own: extensions of values whose upper bits are
 * zero already, and pointers at a constant offset from another, which are cheaper to compute at each use than to keep.
 */
import { INITIAL_CAPACITY, zeroed } from '../../../../arena/columns.js';
import { IntList } from '../../../../arena/int-list.js';
import { NO_BLOCK, NO_VALUE, type Value } from '../../../../ir/ids.js';
import { Op } from '../../../../ir/opcodes.js';
import { Type } from '../../../../ir/types.js';
import { Treatment } from '../../../../isel/selector.js';
import type { Condition } from '../../machine.js';
import type { X86Selector } from '../selector.js';
import { selectOptimizedArithmetic, selectOptimizedShift } from './arithmetic.js';
import { selectMinimumOrMaximum, testCondition } from './conditions.js';
import { selectOptimizedStore } from './stores.js';

const MOST_FOLDED_USES = 4;
const MOST_PHI_DEPTH = 2;
const MOST_PHI_INPUTS = 4;
const MOST_OFFSET = 1 << 22;

export class Refinements {
  private treatments: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  /** By value: how many of its uses are as the address of a load or store, perhaps at a constant offset. */
  private addressUses: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private feedsPhi: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  private readonly offsets = new IntList<Value>();

  constructor(private readonly selector: X86Selector) {}

  /** Returns the `Treatment` of each value. */
  plan(): Uint8Array {
    const { body } = this.selector;
    const treatments = (this.treatments = zeroed(this.treatments, body.valueCount));
    const addressUses = (this.addressUses = zeroed(this.addressUses, body.valueCount));
    const feedsPhi = (this.feedsPhi = zeroed(this.feedsPhi, body.valueCount));
    const { offsets } = this;
    const { op: ops, block, valueCount } = body;
    offsets.clear();
    for (let value = 1; value < valueCount; value++) {
      if (block[value] === NO_BLOCK) continue;
      const op = ops[value];
      if (op === Op.Load || op === Op.Store) addressUses[body.pointerOperand(value)]++;
      else if (op === Op.GetElementPtr) {
        if (this.isShortOffset(value)) offsets.push(value);
      } else if (op === Op.Phi) {
        for (let index = 0; index < body.operandCount[value]; index++) feedsPhi[body.operand(value, index)] = 1;
      } else if (op === Op.ZExt && body.type[value] <= Type.I64) {
        if (this.isZeroExtended(body.operand(value, 0), NO_VALUE, 0)) treatments[value] = Treatment.SameAsOperand;
      }
    }
    for (let index = 0; index < offsets.length; index++) {
      const value = offsets.at(index);
      const base = body.operand(value, 0);
      if (addressUses[value] === body.useCount[value]) addressUses[base]++;
      const isChain = ops[base] === Op.GetElementPtr && this.isShortOffset(base);
      if (!isChain && (feedsPhi[value] === 0 || ops[base] === Op.Alloca)) treatments[value] = Treatment.Recomputed;
    }
    return treatments;
  }

  /** Whether a `getelementptr` other than the root should become part of an address. */
  shouldFold(gep: Value, hasIndex: boolean): boolean {
    const { selector } = this;
    const { body } = selector;
    if (body.operandCount[gep] !== 2) return !hasIndex && selector.isFoldable(gep);
    // Reaching back past the step of a loop would keep the old pointer alive beside the new.
    if (body.isInt32(body.operand(gep, 1))) return this.feedsPhi[gep] === 0 || body.op[body.operand(gep, 0)] !== Op.Phi;
    if (hasIndex || body.block[gep] !== body.block[selector.root]) return false;
    if (body.useCount[gep] === 1 && (this.addressUses[gep] === 1 || body.op[selector.root] === Op.GetElementPtr))
      return true;
    if (this.addressUses[gep] !== body.useCount[gep] || body.useCount[gep] > MOST_FOLDED_USES) return false;
    const stride = selector.module.layout.size(body.elementType(gep));
    return body.type[body.operand(gep, 1)] === Type.I64 && stride <= 8 && (stride & (stride - 1)) === 0;
  }

  /** Returns false, having emitted nothing, if no pattern fits. */
  select(value: Value): boolean {
    const { selector } = this;
    const { body } = selector;
    switch (body.op[value]) {
      case Op.Store:
        return selectOptimizedStore(selector, value);
      case Op.Add:
      case Op.Sub:
      case Op.Mul:
      case Op.And:
      case Op.Or:
      case Op.Xor:
        return body.type[value] <= Type.I64 && selectOptimizedArithmetic(selector, value);
      case Op.Shl:
      case Op.LShr:
      case Op.AShr:
        return body.type[value] <= Type.I64 && selectOptimizedShift(selector, value);
      case Op.Select:
        return body.type[value] > Type.Pointer && selectMinimumOrMaximum(selector, value);
      default:
        return false;
    }
  }

  testCondition(value: Value): Condition {
    return testCondition(this.selector, value);
  }

  /** Whether the register of an integer has only zeros above the width of its type. `phi` is assumed to. */
  isZeroExtended(value: Value, phi: Value, depth: number): boolean {
    const { body } = this.selector;
    const type = body.type[value];
    const op = body.op[value];
    if (op === Op.Load) return type !== Type.I1;
    if (op === Op.ZExt) return true;
    if (type !== Type.I32) return false;
    if (op === Op.Integer || op === Op.SExt || op === Op.Select) return true;
    if (op !== Op.Phi) return (op >= Op.Add && op <= Op.Mul) || (op >= Op.Shl && op <= Op.Xor);
    if (value === phi) return true;
    if (depth === MOST_PHI_DEPTH || body.operandCount[value] > MOST_PHI_INPUTS) return false;
    for (let index = 0; index < body.operandCount[value]; index++) {
      if (!this.isZeroExtended(body.operand(value, index), phi || value, depth + 1)) return false;
    }
    return true;
  }

  private isShortOffset(gep: Value): boolean {
    const { body } = this.selector;
    if (body.operandCount[gep] !== 2 || body.elementType(gep) !== Type.I8 || body.type[gep] !== Type.Pointer)
      return false;
    const offset = body.operand(gep, 1);
    return body.isInt32(offset) && Math.abs(body.lowWord(offset)) < MOST_OFFSET;
  }
}
