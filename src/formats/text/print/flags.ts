import { Flag, PROMISE_BY_SPELLING } from '../../../ir/flags.js';
import { Op } from '../../../ir/opcodes.js';
import { FLOAT_PREDICATE_SPELLING, INT_PREDICATE_SPELLING } from '../../../ir/predicates.js';
import { wordsOfBits } from '../spellings.js';
import type { Output } from './output.js';

const promiseTexts = new Map<number, string>();

/** The flags and predicate that follow the opcode of an instruction or constant expression, each after a space. */
export function printQualifiers(out: Output, op: Op, flags: number, detail: number): void {
  const promises = flags & Flag.Promises;
  if (op === Op.GetElementPtr) {
    if (flags & Flag.InBounds) out.text(' inbounds');
    else if (flags & Flag.NoSignedWrap) out.text(' nusw');
    if (flags & Flag.NoUnsignedWrap) out.text(' nuw');
  } else if (promises !== 0) {
    let text = promiseTexts.get(promises);
    if (text === undefined)
      promiseTexts.set(promises, (text = ` ${wordsOfBits(PROMISE_BY_SPELLING, promises).join(' ')}`));
    out.text(text);
  }
  if (op === Op.ICmp) out.text(' ').text(INT_PREDICATE_SPELLING[detail]);
  else if (op === Op.FCmp) out.text(' ').text(FLOAT_PREDICATE_SPELLING[detail]);
}
