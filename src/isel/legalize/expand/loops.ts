import { splitBlockBefore } from '../../../ir/control-flow-edits.js';
import type { Value } from '../../../ir/ids.js';
import { IntPredicate } from '../../../ir/predicates.js';
import type { Emitter } from './emitter.js';

/**
 * Puts a loop of `count` rounds before `position`, and leaves the builder there. `round` emits straight-line code that
 * takes the variables of one round to those of the next. Returns the variables as the last round left them.
 */
export function emitCountedLoop(
  emit: Emitter,
  position: Value,
  count: Value,
  initial: readonly Value[],
  round: (index: Value, variables: readonly Value[]) => readonly Value[],
): Value[] {
  const { body, builder } = emit;
  const entry = body.block[position];
  const exit = splitBlockBefore(body, position);
  const header = body.createBlock();
  const loop = body.createBlock();
  body.insertBlockAfter(entry, header);
  body.insertBlockAfter(header, loop);
  builder.atEnd(entry).jump(header);

  builder.atEnd(header);
  const [index, ...variables] = [body.zero(emit.typeOf(count)), ...initial].map((value) =>
    builder.phi(emit.typeOf(value), [value, value], [entry, loop]),
  );
  builder.branch(emit.compare(IntPredicate.Ne, index, count), loop, exit);

  builder.atEnd(loop);
  round(index, variables).forEach((next, which) => body.setOperand(variables[which], 1, next));
  body.setOperand(index, 1, emit.add(index, 1n));
  builder.jump(header);

  builder.before(position);
  return variables;
}
