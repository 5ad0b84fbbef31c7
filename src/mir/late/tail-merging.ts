/**
 * Shares the code of blocks that end alike: in the same instructions, and then in a jump to the same block or in no
 * successor at all. Blocks are hashed by their last instructions and compared with a few earlier ones. The more
 * frequent of two keeps the tail, and the other jumps into it.
 */
import { INITIAL_CAPACITY, scratch, withRoom, zeroed } from '../../arena/columns.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import { NO_BLOCK } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { NO_EDGE, type MachineFlow } from '../machine-flow.js';
import {
  NO_INSTRUCTION,
  REGISTER_SLOTS,
  ReferenceKind,
  type Instruction,
  type MachineBlock,
  type MachineFunction,
} from '../machine-function.js';
import { appendJump, endsInPlainJump } from './instructions.js';

const MAX_CANDIDATES = 6;
/** From here on, an extra jump costs more than the bytes are worth. */
const HOT_FREQUENCY = 4;

let buckets: Int32Array = new Int32Array(INITIAL_CAPACITY);
let nextInBucket: Int32Array = new Int32Array(INITIAL_CAPACITY);

/** Whether some call is `nomerge`. Ask before legalization, which drops the attributes of intrinsics. */
export function forbidsMerging(body: Body): boolean {
  for (let value = 1; value < body.valueCount; value++) {
    if (body.op[value] === Op.Call && body.block[value] !== NO_BLOCK && body.callHas(value, Attribute.NoMerge))
      return true;
  }
  return false;
}

/** Returns whether anything changed. Blocks may be left with nothing but a jump. */
export function mergeTails(flow: MachineFlow): boolean {
  const mir = flow.mir;
  const mask = -1 >>> Math.clz32(mir.blockCount);
  const firstNew = mir.blockCount;
  buckets = zeroed(buckets, mask + 1);
  nextInBucket = scratch(nextInBucket, mir.blockCount);
  let changed = false;
  for (let block = mir.nextBlock[mir.entryBlock]; block !== 0; block = mir.nextBlock[block]) {
    const last = block < firstNew ? lastOfTail(flow, block) : NO_INSTRUCTION;
    if (last === NO_INSTRUCTION) continue;
    const successor = successorOf(flow, block);
    const hash = hashOf(mir, last, hashOf(mir, mir.previous[last], successor));
    const bucket = (hash ^ (hash >>> 15)) & mask;
    let best = 0;
    let bestLength = 0;
    let beforeBest = 0;
    for (let other = buckets[bucket], before = 0, tries = 0; other !== 0 && tries < MAX_CANDIDATES; tries++) {
      const length = successorOf(flow, other) === successor ? commonLength(mir, last, lastOfTail(flow, other)) : 0;
      if (length > bestLength) {
        best = other;
        bestLength = length;
        beforeBest = before;
      }
      other = nextInBucket[(before = other)];
    }
    const tail = best === 0 ? 0 : merge(flow, best, block, bestLength);
    if (tail !== 0) {
      changed = true;
      if (beforeBest === 0) buckets[bucket] = nextInBucket[best];
      else nextInBucket[beforeBest] = nextInBucket[best];
      nextInBucket = withRoom(nextInBucket, mir.blockCount);
    }
    nextInBucket[tail || block] = buckets[bucket];
    buckets[bucket] = tail || block;
  }
  return changed;
}

function successorOf(flow: MachineFlow, block: MachineBlock): MachineBlock {
  return flow.firstOut[block] === NO_EDGE ? 0 : flow.target[flow.firstOut[block]];
}

/** The last instruction apart from a jump, or none if the block takes no part. */
function lastOfTail(flow: MachineFlow, block: MachineBlock): Instruction {
  const mir = flow.mir;
  if (mir.blockFlags[block] !== 0 || flow.abnormalExit[block] !== NO_INSTRUCTION) return NO_INSTRUCTION;
  if (flow.firstOut[block] === NO_EDGE) return mir.lastInstruction[block];
  return endsInPlainJump(mir, block) ? mir.previous[mir.lastInstruction[block]] : NO_INSTRUCTION;
}

function hashOf(mir: MachineFunction, instruction: Instruction, seed: number): number {
  if (instruction === NO_INSTRUCTION) return seed;
  // References are left out: the numbers of symbols vary with threads, and must not decide what is compared.
  const word = mir.opcode[instruction] + (mir.registers[instruction * REGISTER_SLOTS] << 14);
  return Math.imul(
    Math.imul(seed ^ word, 0x2c1b3c6d) + mir.immediate[instruction] + mir.displacement[instruction] * 31,
    0x297a2d39,
  );
}

function commonLength(mir: MachineFunction, left: Instruction, right: Instruction): number {
  let length = 0;
  for (; left !== NO_INSTRUCTION && right !== NO_INSTRUCTION && areAlike(mir, left, right); length++) {
    left = mir.previous[left];
    right = mir.previous[right];
  }
  return length;
}

function areAlike(mir: MachineFunction, left: Instruction, right: Instruction): boolean {
  if (mir.opcode[left] !== mir.opcode[right] || mir.referenceKind[left] !== mir.referenceKind[right]) return false;
  for (let slot = 0; slot < REGISTER_SLOTS; slot++) {
    if (mir.registers[left * REGISTER_SLOTS + slot] !== mir.registers[right * REGISTER_SLOTS + slot]) return false;
  }
  return (
    (mir.referenceKind[left] === ReferenceKind.None || mir.reference[left] === mir.reference[right]) &&
    mir.immediate[left] === mir.immediate[right] &&
    mir.displacement[left] === mir.displacement[right] &&
    mir.modifiers[left] === mir.modifiers[right]
  );
}

function startOfTail(flow: MachineFlow, block: MachineBlock, length: number): Instruction {
  let start = lastOfTail(flow, block);
  while (--length > 0) start = flow.mir.previous[start];
  return start;
}

/** Returns the block that then holds the tail, or none if merging does not pay. */
function merge(flow: MachineFlow, first: MachineBlock, second: MachineBlock, length: number): MachineBlock {
  const mir = flow.mir;
  const keeper = flow.frequency[first] >= flow.frequency[second] ? first : second;
  const loser = keeper === first ? second : first;
  const frequency = flow.frequency[loser];
  const lost = startOfTail(flow, loser, length);
  const kept = startOfTail(flow, keeper, length);
  const isWhole = lost === mir.firstInstruction[loser];
  if (!isWhole && (flow.isHot(frequency, HOT_FREQUENCY) || length < 2)) return 0;
  if (mir.probes !== undefined) {
    if ((isWhole && mir.probes.has(loser)) || (kept === mir.firstInstruction[keeper] && mir.probes.has(keeper)))
      return 0;
    mir.probes.share(lost);
    mir.probes.share(kept);
  }
  mir.listener?.merged(kept, lost);
  const tail = kept === mir.firstInstruction[keeper] ? keeper : splitBefore(flow, keeper, kept);
  if (flow.firstOut[loser] !== NO_EDGE) flow.removeEdge(flow.firstOut[loser]);
  cutBefore(flow, loser, lost, tail);
  flow.frequency[tail] += frequency;
  return tail;
}

function splitBefore(flow: MachineFlow, block: MachineBlock, start: Instruction): MachineBlock {
  const mir = flow.mir;
  const tail = flow.createBlock(flow.frequency[block]);
  mir.currentBlock = block;
  mir.continueIn(tail);
  mir.firstInstruction[tail] = start;
  mir.lastInstruction[tail] = mir.lastInstruction[block];
  const edge = flow.firstOut[block];
  if (edge !== NO_EDGE) {
    flow.removeEdge(edge);
    flow.addEdge(tail, flow.target[edge], 1);
  }
  cutBefore(flow, block, start, tail);
  mir.previous[start] = NO_INSTRUCTION;
  return tail;
}

/** Replaces the instructions from `start` on with a jump. */
function cutBefore(flow: MachineFlow, block: MachineBlock, start: Instruction, target: MachineBlock): void {
  flow.mir.lastInstruction[block] = flow.mir.previous[start];
  appendJump(flow, block, target);
  flow.addEdge(block, target, 1);
}
