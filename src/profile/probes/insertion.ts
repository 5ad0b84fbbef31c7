/** Numbers blocks and calls, and sums up the flow graph, as LLVM does. So each compiler can use the other's profiles. */
import { setAttachment } from '../../ir/attachments.js';
import type { Body } from '../../ir/body.js';
import { DebugKind } from '../../ir/debug-info.js';
import { NO_BLOCK, NO_METADATA, NO_SYMBOL, NO_VALUE, type Block, type MetadataId, type Value } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { OP_TRAITS, Op, Trait } from '../../ir/opcodes.js';
import { functionAttachment, guidOf } from '../names.js';
import type { ProfileStep } from '../step.js';
import { addDescriptors, readDescriptors, type ProbeDescriptor } from './descriptors.js';
import { isPlainCall, markLocation, PROBE_ATTACHMENT, probedName, probeNode, ProbeType } from './identity.js';
import { liftProbes, type LiftedProbes } from './lifted.js';

/** A discriminator holds no more. */
const HIGHEST_CALL_INDEX = 0xffff;
const CHECKSUM_BITS = 60;
const CRC_POLYNOMIAL = 0xedb88320;

/** Leaves alone a function that has probes. */
export class ProbeInsertion implements ProfileStep {
  /** By GUID: those that the module had, and those of the functions seen so far. */
  readonly descriptors: Map<bigint, ProbeDescriptor>;
  private readonly added: ProbeDescriptor[] = [];

  constructor(private readonly module: Module) {
    this.descriptors = readDescriptors(module);
  }

  rewrite(body: Body): void {
    const probes = liftProbes(body);
    if (probes.isEmpty) {
      const name = probedName(this.module, body.symbol);
      const guid = guidOf(name);
      const descriptor = { guid, name, checksum: insertProbes(body, probes, guid) };
      this.descriptors.set(guid, descriptor);
      this.added.push(descriptor);
    }
    probes.lower();
  }

  finish(): undefined {
    addDescriptors(this.module, this.added);
  }
}

/** Returns the checksum. */
function insertProbes(body: Body, probes: LiftedProbes, guid: bigint): bigint {
  const { module } = body;
  const blocks: Block[] = [];
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) blocks.push(block);
  const { cold, unnumbered } = findIgnored(body, blocks);
  const subprogram = functionAttachment(module, body.symbol, 'dbg');
  const nowhere = subprogram && module.metadata.node(DebugKind.Location, [0, 0, subprogram, 0, 0, 0, 0]);
  const indexOf = new Map<Block, number>();
  let index = 0;
  let callCount = 0;
  numbering: for (const block of blocks) {
    if (!unnumbered.has(block)) {
      indexOf.set(block, ++index);
      const location = firstLocation(body, block) || nowhere;
      probes.add(block, { guid, index, site: NO_METADATA, factor: NO_VALUE, location, after: NO_VALUE });
    }
    if (cold.has(block)) continue;
    for (let call = body.firstInstruction[block]; call !== NO_VALUE; call = body.next[call]) {
      if (!isPlainCall(body, call)) continue;
      if (index >= HIGHEST_CALL_INDEX) break numbering;
      callCount++;
      setAttachment(body, call, PROBE_ATTACHMENT, probeNode(module, { guid, index: ++index, site: NO_METADATA }));
      const type = body.calledSymbol(call) === NO_SYMBOL ? ProbeType.IndirectCall : ProbeType.DirectCall;
      const location = body.location[call] || nowhere;
      if (location !== NO_METADATA) body.location[call] = markLocation(module, location, index, type);
    }
  }
  const targets = blocks
    .filter((block) => !unnumbered.has(block))
    .flatMap((block) => successorsOf(body, lastPart(body, block, unnumbered)))
    .flatMap((successor) => indexOf.get(successor) ?? []);
  const sum = (BigInt(callCount) << 48n) | (BigInt(targets.length * 4) << 32n) | BigInt(crcOf(targets));
  return BigInt.asUintN(CHECKSUM_BITS, sum);
}

export function successorsOf(body: Body, block: Block): Block[] {
  const terminator = body.lastInstruction[block];
  return Array.from({ length: body.successorCount(terminator) }, (_, index) => body.successor(terminator, index));
}

function firstLocation(body: Body, block: Block): MetadataId {
  let value: Value = body.firstNonPhi(block);
  while (value !== NO_VALUE && body.location[value] === NO_METADATA) value = body.next[value];
  return value && body.location[value];
}

/**
 * `cold` blocks are reached by exceptions or not at all, and their calls get no probe either. The other `unnumbered`
 * ones exist only because a call is an `invoke`, which may change from one build to the next.
 */
function findIgnored(body: Body, blocks: Block[]): { cold: Set<Block>; unnumbered: Set<Block> } {
  const predecessors = new Map<Block, Block[]>(blocks.map((block) => [block, []]));
  for (const block of blocks)
    for (const successor of successorsOf(body, block)) predecessors.get(successor)!.push(block);
  const isPad = (block: Block) => (OP_TRAITS[body.op[body.firstNonPhi(block)]] & Trait.Pad) !== 0;
  const reach = (starts: Block[]) => {
    const reached = new Set(starts);
    for (const block of reached) for (const next of successorsOf(body, block)) if (!isPad(next)) reached.add(next);
    return reached;
  };
  const normal = reach([body.entryBlock]);
  const handlers = reach(blocks.filter(isPad));
  const cold = new Set(
    blocks.filter((block) => !normal.has(block) && (handlers.has(block) || predecessors.get(block)!.length === 0)),
  );
  const continuations = new Set<Block>();
  for (const block of blocks) {
    if (body.op[body.lastInstruction[block]] !== Op.Invoke) continue;
    for (let next = successorsOf(body, block)[0]; !continuations.has(next);) {
      continuations.add(next);
      const sources = predecessors.get(next)!;
      if (sources.length === 1 && successorsOf(body, sources[0]).length === 1) next = sources[0];
    }
  }
  return { cold, unnumbered: new Set([...cold, ...continuations]) };
}

/** Where the block would end if no call were an `invoke`. */
function lastPart(body: Body, block: Block, unnumbered: Set<Block>): Block {
  for (const seen = new Set<Block>(); !seen.has(block);) {
    seen.add(block);
    const successors = successorsOf(body, block);
    const isInvoke = body.op[body.lastInstruction[block]] === Op.Invoke;
    if (isInvoke || (successors.length === 1 && unnumbered.has(successors[0]))) block = successors[0];
  }
  return block;
}

/** CRC-32 of little-endian words, without the final inversion. */
function crcOf(words: number[]): number {
  let crc = -1;
  for (const word of words) {
    crc ^= word;
    for (let bit = 0; bit < 32; bit++) crc = (crc >>> 1) ^ (crc & 1 ? CRC_POLYNOMIAL : 0);
  }
  return crc >>> 0;
}
