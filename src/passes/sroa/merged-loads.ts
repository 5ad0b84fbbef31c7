/**
 * Turns a load from a choice of addresses into a choice of loads, where that frees a slot. `std::min` and its kin
 * leave such code behind once they are inlined.
 */
import { isDereferenceable } from '../../analysis/effects.js';
import { hasFixedSize } from '../../analysis/pointers.js';
import type { Body } from '../../ir/body.js';
import { alignmentLog2Of } from '../../ir/flags.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import type { Slots } from './slots.js';

const MAX_EDGES = 16;
/** How far below its phi a load may stand. */
const MAX_DISTANCE = 32;

export function distributeMergedLoads(context: PassContext, slots: Slots): boolean {
  const body = context.body;
  const loadCounts = new Map<Value, number>();
  const loads: Value[] = [];
  for (let index = 0; index < slots.mergedLoads.length; index++) {
    const load = slots.mergedLoads.at(index);
    const choice = body.pointerOperand(load);
    if (body.operandCount[choice] > MAX_EDGES || !choosesSlot(body, slots, choice)) continue;
    if (!canDistribute(context, load, choice)) continue;
    loads.push(load);
    loadCounts.set(choice, (loadCounts.get(choice) ?? 0) + 1);
  }
  const freedUses = new Map<number, number>();
  for (const [choice, count] of loadCounts) {
    if (count !== body.useCount[choice]) loadCounts.delete(choice);
    else for (const slot of chosenSlots(body, slots, choice)) freedUses.set(slot, (freedUses.get(slot) ?? 0) + 1);
  }
  let changed = false;
  for (const load of loads) {
    const choice = body.pointerOperand(load);
    if (!loadCounts.has(choice)) continue;
    if (!chosenSlots(body, slots, choice).some((slot) => freedUses.get(slot) === slots.unexplainedUses[slot])) continue;
    body.replace(
      load,
      body.op[choice] === Op.Phi ? loadOnEdges(context, load, choice) : loadBoth(context, load, choice),
    );
    if (body.useCount[choice] === 0) body.erase(choice);
    changed = true;
  }
  return changed;
}

function choosesSlot(body: Body, slots: Slots, choice: Value): boolean {
  for (let index = 0; index < body.operandCount[choice]; index++) {
    if (slots.slotOf(body.operand(choice, index)) !== 0) return true;
  }
  return false;
}

function chosenSlots(body: Body, slots: Slots, choice: Value): number[] {
  const all = Array.from({ length: body.operandCount[choice] }, (_, index) =>
    slots.slotOf(body.operand(choice, index)),
  );
  return all.filter((slot) => slot !== 0);
}

function canDistribute(context: PassContext, load: Value, choice: Value): boolean {
  const body = context.body;
  if (body.op[choice] === Op.Select) {
    return canLoad(context, load, body.operand(choice, 1)) && canLoad(context, load, body.operand(choice, 2));
  }
  let above = body.previous[load];
  for (let steps = 0; above !== choice; steps++, above = body.previous[above]) {
    if (above === NO_VALUE || steps === MAX_DISTANCE || body.hasSideEffects(above)) return false;
  }
  for (let edge = 0; edge < body.operandCount[choice]; edge++) {
    const op = body.op[body.lastInstruction[body.incomingBlock(choice, edge)]];
    if (op === Op.Jump) continue;
    if ((op !== Op.Branch && op !== Op.Switch) || !canLoad(context, load, body.operand(choice, edge))) return false;
  }
  return true;
}

function canLoad(context: PassContext, load: Value, pointer: Value): boolean {
  const { body, module } = context;
  if (!hasFixedSize(module.types, body.type[load])) return false;
  return isDereferenceable(
    context,
    pointer,
    module.layout.storeSize(body.type[load]),
    alignmentLog2Of(body.flags[load]),
  );
}

function loadLike({ body, builder }: PassContext, load: Value, pointer: Value): Value {
  return builder.load(body.type[load], pointer, alignmentLog2Of(body.flags[load]));
}

function loadBoth(context: PassContext, load: Value, select: Value): Value {
  const { body, builder } = context;
  builder.before(load);
  const ifTrue = loadLike(context, load, body.operand(select, 1));
  const ifFalse = loadLike(context, load, body.operand(select, 2));
  return builder.select(body.operand(select, 0), ifTrue, ifFalse);
}

function loadOnEdges(context: PassContext, load: Value, phi: Value): Value {
  const { body, builder } = context;
  const blocks = Array.from({ length: body.operandCount[phi] }, (_, edge) => body.incomingBlock(phi, edge));
  const values: Value[] = [];
  blocks.forEach((block, edge) => {
    builder.before(body.lastInstruction[block]);
    values.push(values[blocks.indexOf(block)] ?? loadLike(context, load, body.operand(phi, edge)));
  });
  return builder.before(phi).phi(body.type[load], values, blocks);
}
