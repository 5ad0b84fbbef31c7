/**
 * Finds the pair that two values were taken from, through phis. Front ends keep the two halves of an exception in
 * separate variables and join them again to resume, which leaves two extractions at each landing pad and two phis at
 * each merge where one phi will do.
 */
import { IntList } from '../../arena/int-list.js';
import type { Body } from '../../ir/body.js';
import { NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';

const MAX_PHIS = 64;
const MAX_INPUTS = 1024;

/** Phis of the first halves, and at the same positions those of the second. */
const firsts = new IntList();
const seconds = new IntList();

/** A phi of pairs of that type whose members are these two phis, or none. */
export function mergePairedPhis(body: Body, type: TypeId, first: Value, second: Value): Value {
  if (!collectPhis(body, type, first, second)) return NO_VALUE;
  const start = body.valueCount;
  for (let position = 0; position < firsts.length; position++) {
    const count = body.operandCount[firsts.at(position)];
    body.insertBefore(firsts.at(position), body.create(Op.Phi, type, 0, 0, count, count));
  }
  for (let position = 0; position < firsts.length; position++) {
    const phi = firsts.at(position);
    for (let index = 0; index < body.operandCount[phi]; index++) {
      const input = body.operand(phi, index);
      body.initOperand(
        start + position,
        index,
        body.op[input] === Op.Phi ? start + positionOf(input) : body.operand(input, 0),
      );
      body.setIncomingBlock(start + position, index, body.incomingBlock(phi, index));
    }
  }
  return start;
}

function collectPhis(body: Body, type: TypeId, first: Value, second: Value): boolean {
  firsts.clear();
  seconds.clear();
  if (!admit(body, type, first, second)) return false;
  let inputCount = 0;
  for (let position = 0; position < firsts.length; position++) {
    const x = firsts.at(position);
    const y = seconds.at(position);
    inputCount += body.operandCount[x];
    if (inputCount > MAX_INPUTS) return false;
    for (let index = 0; index < body.operandCount[x]; index++) {
      if (body.incomingBlock(x, index) !== body.incomingBlock(y, index)) return false;
      if (!admit(body, type, body.operand(x, index), body.operand(y, index))) return false;
    }
  }
  return firsts.length > 0;
}

/** Whether two values are the halves of one pair, or phis that may turn out to be. */
function admit(body: Body, type: TypeId, x: Value, y: Value): boolean {
  if (body.op[x] !== body.op[y]) return false;
  if (body.op[x] === Op.ExtractValue) {
    const pair = body.operand(x, 0);
    return body.type[pair] === type && body.operand(y, 0) === pair && body.extra(x, 0) === 0 && body.extra(y, 0) === 1;
  }
  if (body.op[x] !== Op.Phi || body.block[x] !== body.block[y]) return false;
  const position = positionOf(x);
  if (position >= 0) return seconds.at(position) === y;
  firsts.push(x);
  seconds.push(y);
  return firsts.length <= MAX_PHIS;
}

function positionOf(phi: Value): number {
  let position = firsts.length - 1;
  while (position >= 0 && firsts.at(position) !== phi) position--;
  return position;
}
