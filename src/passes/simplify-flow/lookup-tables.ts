/** Replaces a switch that only chooses constants with a bounds check and a lookup. */
import type { Body } from '../../ir/body.js';
import { branchWeights, setBranchWeights, sumOfWeights } from '../../ir/branch-weights.js';
import { addIncoming } from '../../ir/control-flow-edits.js';
import { NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { IntPredicate } from '../../ir/predicates.js';
import { adoptTerminator } from './cases.js';
import type { FlowSimplifier } from './simplifier.js';
import { fitsInTable, lookUp } from './table-lookup.js';
import { isDeadEnd } from './undefined-paths.js';

const MIN_CASES = 3;
const MIN_DENSITY = 0.4;
/** Up to this size a table is cheaper than comparisons however few cases it has. */
const ALWAYS_DENSE_SIZE = 12;
const MAX_TABLES = 4;

export function convertToLookup(flow: FlowSimplifier, block: Block): boolean {
  const { body, context } = flow;
  const terminator = body.lastInstruction[block];
  const caseCount = body.operandCount[terminator] - 1;
  if (caseCount < MIN_CASES || !flow.afford(caseCount)) return false;
  const join = destinationOf(body, body.successor(terminator, 1));
  if (body.op[body.firstInstruction[join]] !== Op.Phi) return false;
  let lowest = Infinity;
  let highest = -Infinity;
  for (let index = 1; index <= caseCount; index++) {
    const constant = body.operand(terminator, index);
    if (!body.isInt32(constant) || destinationOf(body, body.successor(terminator, index)) !== join) return false;
    lowest = Math.min(lowest, body.lowWord(constant));
    highest = Math.max(highest, body.lowWord(constant));
  }
  const size = highest - lowest + 1;
  if (size > Math.max(caseCount / MIN_DENSITY, ALWAYS_DENSE_SIZE) || forbidsTables(flow) || !flow.affordPhis(join))
    return false;
  const otherwise = body.successor(terminator, 0);
  const isDefaultTaken = !isDeadEnd(body, otherwise);
  const needsFiller = isDefaultTaken && size > caseCount;
  if (needsFiller && destinationOf(body, otherwise) !== join) return false;

  const tables: Value[][] = [];
  for (let phi = body.firstInstruction[join]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    const table = tabulate(body, terminator, phi, lowest, size, needsFiller);
    if (tables.push(table) > MAX_TABLES || !fitsInTable(body, table)) return false;
  }

  for (let edge = needsFiller ? 0 : 1; body.probes !== undefined && edge <= caseCount; edge++) {
    if (body.successor(terminator, edge) !== join) body.probes.drop(body.successor(terminator, edge));
  }
  const builder = context.builder.before(terminator);
  let index = body.operand(terminator, 0);
  const type = body.type[index];
  if (lowest !== 0) index = builder.binary(Op.Add, index, body.integer(type, -lowest | 0, lowest > 0 ? -1 : 0));
  const lookup = flow.createBlock(block);
  const needsCheck = isDefaultTaken && size < 2 ** body.module.types.bits(type);
  const exit = needsCheck
    ? builder.branch(builder.compareIntegers(IntPredicate.Ult, index, body.integer(type, size)), lookup, otherwise)
    : builder.jump(lookup);
  const weights = branchWeights(body, terminator);
  if (needsCheck && weights !== undefined)
    setBranchWeights(body, exit, [sumOfWeights(weights) - weights[0], weights[0]]);
  builder.atEnd(lookup);
  let phi = body.firstInstruction[join];
  for (const table of tables) {
    addIncoming(body, phi, lookUp(context, table, index), lookup);
    phi = body.next[phi];
  }
  builder.jump(join);
  flow.attach(lookup);
  adoptTerminator(flow, exit);
  return true;
}

/** Looks through a block that only jumps. */
function destinationOf(body: Body, target: Block): Block {
  const first = body.firstInstruction[target];
  return body.op[first] === Op.Jump ? body.successor(first, 0) : target;
}

function forbidsTables({ context }: FlowSimplifier): boolean {
  const { attributes, strings } = context.module;
  const setting = attributes.string(attributes.ofFunction(context.attributes), 'no-jump-tables');
  return setting !== undefined && strings.equals(setting, 'true');
}

/** What a phi gets for each value from `lowest` up. */
function tabulate(
  body: Body,
  terminator: Value,
  phi: Value,
  lowest: number,
  size: number,
  needsFiller: boolean,
): Value[] {
  const incoming = new Map<Block, Value>();
  for (let index = 0; index < body.operandCount[phi]; index++)
    incoming.set(body.incomingBlock(phi, index), body.operand(phi, index));
  const resultOf = (index: number): Value => {
    const target = body.successor(terminator, index);
    return incoming.get(target === body.block[phi] ? body.block[terminator] : target) ?? NO_VALUE;
  };
  const table = new Array<Value>(size).fill(needsFiller ? resultOf(0) : body.poison(body.type[phi]));
  for (let index = 1; index < body.operandCount[terminator]; index++) {
    table[body.lowWord(body.operand(terminator, index)) - lowest] = resultOf(index);
  }
  return table;
}
