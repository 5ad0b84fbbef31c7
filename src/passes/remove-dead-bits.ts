/** Removes the work that only affects bits on which nothing depends. */
import { DemandedBits, isTransparent } from '../analysis/demanded-bits.js';
import { widthOf } from '../analysis/integer-constants.js';
import { INITIAL_CAPACITY, zeroed } from '../arena/columns.js';
import { IntList } from '../arena/int-list.js';
import type { Body } from '../ir/body.js';
import { NO_BLOCK, NO_VALUE, type Value } from '../ir/ids.js';
import { Op } from '../ir/opcodes.js';
import type { PassContext } from './context.js';
import { forgetValues } from './debug/records.js';
import { eraseIfDead } from './utilities/dead-code.js';

const demanded = new DemandedBits();
/** The instructions to simplify or erase. */
const chosen = new IntList<Value>();
/** Values whose bits that are not demanded may come out differently. */
const altered = new IntList<Value>();
const orphans = new IntList<Value>();
let isAltered: Uint8Array = new Uint8Array(INITIAL_CAPACITY);

/** The `bdce` pass. */
export function removeDeadBits(context: PassContext): boolean {
  const { body } = context;
  demanded.compute(body);
  chosen.clear();
  for (let index = 0; index < demanded.transparent.length; index++) {
    const value = demanded.transparent.at(index);
    if (demanded.isWhole(body, value)) continue;
    if (demanded.isDead(value) || bypass(body, value) !== NO_VALUE || isNeedlessSignExtension(body, value)) {
      chosen.push(value);
    }
  }
  if (chosen.length === 0) return false;
  dropBrokenPromises(context);
  if (body.hasRecords) {
    for (let index = 0; index < chosen.length; index++) isAltered[chosen.at(index)] = 1;
    forgetValues(body, (value) => isAltered[value] === 1);
  }
  orphans.clear();
  for (let index = 0; index < chosen.length; index++) simplify(body, chosen.at(index));
  while (orphans.length > 0) eraseIfDead(context, orphans.pop());
  return true;
}

/** A value that the instruction is made from and agrees with on all demanded bits, or none. */
function bypass(body: Body, value: Value): Value {
  const op: Op = body.op[value];
  if (op === Op.ZExt || op === Op.SExt) {
    const narrow = body.operand(value, 0);
    if (body.op[narrow] !== Op.Trunc || demanded.activeBits(value) > widthOf(body, narrow)) return NO_VALUE;
    return body.type[body.operand(narrow, 0)] === body.type[value] ? body.operand(narrow, 0) : NO_VALUE;
  }
  if (op < Op.And || op > Op.Xor || body.op[body.operand(value, 1)] !== Op.Integer) return NO_VALUE;
  const mask = body.operand(value, 1);
  const neutral = op === Op.And ? -1 : 0;
  const low = demanded.low[value] & (body.lowWord(mask) ^ neutral);
  const high = demanded.high[value] & (body.highWord(mask) ^ neutral);
  return (low | high) === 0 ? body.operand(value, 0) : NO_VALUE;
}

function isNeedlessSignExtension(body: Body, value: Value): boolean {
  return body.op[value] === Op.SExt && demanded.activeBits(value) <= widthOf(body, body.operand(value, 0));
}

/** Flags speak of all bits. A change spreads through users until it meets one whose whole result is demanded. */
function dropBrokenPromises(context: PassContext): void {
  const { body } = context;
  const users = context.findUsers();
  isAltered = zeroed(isAltered, body.valueCount);
  altered.clear();
  for (let index = 0; index < chosen.length; index++) altered.push(chosen.at(index));
  while (altered.length > 0) {
    const value = altered.pop();
    for (let index = users.count(value) - 1; index >= 0; index--) {
      const user = users.user(value, index);
      if (isAltered[user] !== 0 || !isTransparent(body, user)) continue;
      isAltered[user] = 1;
      body.flags[user] = 0;
      if (!demanded.isWhole(body, user)) altered.push(user);
    }
  }
}

function simplify(body: Body, value: Value): void {
  const replacement = demanded.isDead(value) ? body.integer(body.type[value], 0) : bypass(body, value);
  // Unreachable code may be made from itself.
  if (replacement === NO_VALUE || replacement === value) {
    if (isNeedlessSignExtension(body, value)) body.op[value] = Op.ZExt;
    return;
  }
  for (let index = 0; index < body.operandCount[value]; index++) {
    if (body.block[body.operand(value, index)] !== NO_BLOCK) orphans.push(body.operand(value, index));
  }
  if (body.useCount[value] === 0) body.erase(value);
  else body.replace(value, replacement);
}
