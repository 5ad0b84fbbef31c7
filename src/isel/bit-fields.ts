/** Recognizes the insertion of a field, for targets that have an instruction for it. */
import { NO_VALUE, type Value } from '../ir/ids.js';
import { Op } from '../ir/opcodes.js';
import type { Selector } from './selector.js';

/** The low `width` bits of `source` replace those of `whole` from `position` on. */
export interface Insertion {
  whole: Value;
  source: Value;
  position: number;
  width: number;
}

/** The constant right operand of a foldable instruction of that kind. */
function constantOf(selector: Selector, value: Value, op: Op): Value {
  const { body } = selector;
  const fits = body.op[value] === op && body.isInt32(body.operand(value, 1)) && selector.isFoldable(value);
  return fits ? body.operand(value, 1) : NO_VALUE;
}

/** For the operands of an `or`. The field lies in the low 31 bits, and its mask comes before or after its shift. */
export function matchInsertion(selector: Selector, cleared: Value, inserted: Value): Insertion | undefined {
  const { body } = selector;
  const kept = constantOf(selector, cleared, Op.And);
  const run = kept === NO_VALUE ? 0 : ~body.lowWord(kept);
  const position = 31 - Math.clz32(run & -run);
  const ones = run >> position;
  if (run <= 0 || (ones & (ones + 1)) !== 0) return undefined;
  const strip = (value: Value, op: Op, wanted: number): Value => {
    const constant = constantOf(selector, value, op);
    return constant !== NO_VALUE && body.lowWord(constant) === wanted ? body.operand(value, 0) : NO_VALUE;
  };
  const unshift = (value: Value): Value => (position === 0 ? value : strip(value, Op.Shl, position));
  const source = unshift(strip(inserted, Op.And, run)) || strip(unshift(inserted), Op.And, ones);
  if (source === NO_VALUE) return undefined;
  return { whole: body.operand(cleared, 0), source, position, width: 32 - Math.clz32(ones) };
}
