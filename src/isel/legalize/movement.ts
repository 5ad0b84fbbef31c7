/** Instructions that move a value of illegal type without looking at it, and so treat each part alike. */
import { NO_VALUE, type Block, type TypeId, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { splitEdge } from './control-flow.js';
import type { Lowering } from './lowering.js';

export function lowerPhi(lowering: Lowering, phi: Value): Value {
  const { body, builder } = lowering;
  const blocks: Block[] = [];
  const incoming: Value[][] = [];
  const partsFrom = new Map<Block, Value[]>();
  for (let index = 0; index < body.operandCount[phi]; index++) {
    const value = body.operand(phi, index);
    let block = body.incomingBlock(phi, index);
    // The result of an `invoke` exists only on its edges.
    if (body.lastInstruction[block] === value) block = splitEdge(builder, block, body.block[phi]);
    builder.before(body.lastInstruction[block]);
    const parts = partsFrom.get(block) ?? lowering.parts(value);
    partsFrom.set(block, parts);
    blocks.push(block);
    incoming.push(parts);
  }
  builder.before(phi);
  const type = body.type[phi];
  const phis = [];
  for (let index = 0; index < lowering.partCount(type); index++) {
    const values = incoming.map((parts) => parts[index]);
    phis.push(builder.phi(lowering.typeParts.type(type, index), values, blocks));
  }
  return lowering.join(type, phis);
}

/** With a scalar condition. */
export function lowerSelect(lowering: Lowering, select: Value): Value {
  const [condition, ifTrue, ifFalse] = lowering.operands(select);
  const others = lowering.parts(ifFalse);
  const parts = lowering.parts(ifTrue).map((part, index) => lowering.builder.select(condition, part, others[index]));
  return lowering.join(lowering.body.type[select], parts);
}

export function lowerFreeze(lowering: Lowering, freeze: Value): Value {
  const { body, builder } = lowering;
  const parts = lowering.parts(body.operand(freeze, 0)).map((part) => builder.unary(Op.Freeze, body.type[part], part));
  return lowering.join(body.type[freeze], parts);
}

export function lowerExtractValue(lowering: Lowering, extract: Value): Value {
  const body = lowering.body;
  const type = body.type[extract];
  const start = memberStart(lowering, extract);
  return lowering.join(type, lowering.parts(body.operand(extract, 0), start, lowering.partCount(type)));
}

export function lowerInsertValue(lowering: Lowering, insert: Value): Value {
  const [aggregate, member] = lowering.operands(insert);
  return lowering.withParts(aggregate, memberStart(lowering, insert), lowering.parts(member));
}

/** The index of the first part of the member that an `extractvalue` or `insertvalue` names. */
function memberStart({ body, typeParts, types }: Lowering, instruction: Value): number {
  let type: TypeId = body.type[body.operand(instruction, 0)];
  let start = 0;
  for (let depth = 0; depth < body.extraCount[instruction]; depth++) {
    const member = body.extra(instruction, depth) >>> 0;
    start += typeParts.memberStart(type, member);
    type = types.member(type, member);
  }
  return start;
}

/** A `Part` of a value that has since been taken apart is that part. Otherwise there is none yet. */
export function resolvePart(lowering: Lowering, part: Value): Value {
  const body = lowering.body;
  const whole = body.operand(part, 0);
  const isOpaque = body.op[whole] === Op.Argument || body.block[whole] !== 0;
  return isOpaque ? NO_VALUE : lowering.parts(whole, body.detail[part], 1)[0];
}
