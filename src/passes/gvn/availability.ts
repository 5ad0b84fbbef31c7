/**
 * Finds the value that memory holds at a point, across blocks.
 *
 * The search goes backwards along live edges until every path has met a source, translating the address through the
 * phis on the way. It makes a node for the end and for the start of each block that it enters, and changes nothing. A
 * block may be entered with only one address. Meeting a node again counts as success, even on a cycle, since any
 * failure fails the whole search. The exception is one predecessor of the nearest join: it may get a copy of the load.
 * Only after success are the nodes turned into values and phis.
 */
import { INITIAL_CAPACITY, scratch, withRoom } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { UNKNOWN_SIZE } from '../../analysis/aliasing.js';
import { incomingValue } from '../../ir/control-flow-edits.js';
import { setAttachment } from '../../ir/attachments.js';
import { NO_BLOCK, NO_METADATA, NO_VALUE, type Block, type TypeId, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { cloneInstruction } from '../utilities/clone.js';
import { eraseIfDead } from '../utilities/dead-code.js';
import { intersectPromises } from '../utilities/promises.js';
import type { Expressions } from './expressions.js';
import type { LiveEdges } from './live-edges.js';
import { CLOBBERED, SourceScanner } from './sources.js';

const enum Word {
  /** Twice the block, plus one for its end. */
  Point,
  Base,
  Index,
  Step,
  Offset,
  Object,
  Attachments,
  /** For the end of a block that has one. */
  Source,
  SourceOffset,
  Value,
  Count,
}

const NO_NODE = -1;
/** With the budget, it also bounds the depth of recursion. */
const BLOCK_COST = 8;
const MAX_PHI_ROUNDS = 4;
const MAX_ADDRESS_DEPTH = 6;

export class Availability {
  readonly scanner = new SourceScanner();
  private readonly nodes = new IntList();
  /** By point. An entry counts only if that node is for that point. */
  private nodeAt: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private readonly newPhis = new IntList<Value>();

  /** The nearest join, while one of its predecessors may still be excused; else none. */
  private join: Block = NO_BLOCK;
  private lackingBlock: Block = NO_BLOCK;
  private load: Value = NO_VALUE;

  constructor(
    private readonly edges: LiveEdges,
    private readonly expressions: Expressions,
  ) {}

  reset(context: PassContext): void {
    this.nodeAt = scratch(this.nodeAt, context.body.blockCount * 2);
  }

  /** What replaces a load, or none. Call `tidyPhis` once it is replaced. */
  valueFor(context: PassContext, load: Value, crossesJoins: boolean): Value {
    const { body } = context;
    const scanner = this.scanner;
    this.load = load;
    this.lackingBlock = NO_BLOCK;
    this.newPhis.clear();
    const source = this.findNearSource(context, load, body.type[load]);
    if (source === CLOBBERED) return NO_VALUE;
    if (source !== NO_VALUE) return scanner.valueFrom(context, source, scanner.sourceOffset, load);
    const join = this.join;
    if (!crossesJoins) return NO_VALUE;
    if (scanner.hasPassedObstacle) this.join = NO_BLOCK;
    scanner.location.isInSameIteration = false;
    this.nodes.clear();
    if (!this.searchStart(context, join)) return NO_VALUE;
    if (this.lackingBlock !== NO_BLOCK && !this.addLoad(context, join)) return NO_VALUE;
    const sole = this.soleSource();
    return sole === NO_NODE ? this.valueAtStart(context, join) : this.valueOfSource(context, sole);
  }

  /**
   * Scans from an access up to the nearest join, which it leaves in `join`. Gives a source, `CLOBBERED`, or none if
   * it gets there.
   */
  findNearSource(context: PassContext, access: Value, type: TypeId): Value {
    const { body } = context;
    const scanner = this.scanner;
    const location = context.aliasing.resolve(scanner.location.setToAccess(access));
    if (location.size === UNKNOWN_SIZE) return CLOBBERED;
    location.isInSameIteration = true;
    scanner.isForStore = body.op[access] === Op.Store;
    // A store may give memory a new type, so an earlier store of another type can well have been to the same place.
    if (scanner.isForStore) location.attachments = 0;
    scanner.type = type;
    scanner.hasPassedObstacle = false;
    let block = body.block[access];
    let source = scanner.scan(context, body.previous[access]);
    while (source === NO_VALUE) {
      if (block === body.entryBlock) return CLOBBERED;
      const flow = context.flow();
      if (flow.predecessorCount(block) > 1) break;
      if (body.block[location.base] === block || body.block[location.index] === block) return CLOBBERED;
      block = flow.predecessor(block, 0);
      if (body.op[body.lastInstruction[block]] !== Op.Jump) scanner.hasPassedObstacle = true;
      source = scanner.scan(context, body.lastInstruction[block]);
    }
    this.join = block;
    return source;
  }

  /** Removes the new phis that merge nothing, or that were there already. */
  tidyPhis(context: PassContext): void {
    const { body } = context;
    const { newPhis, expressions } = this;
    for (let round = 0, changed = newPhis.length > 0; changed && round < MAX_PHI_ROUNDS; round++) {
      changed = false;
      for (let index = 0; index < newPhis.length; index++) {
        const phi = newPhis.at(index);
        if (body.block[phi] === NO_BLOCK) continue;
        const same = this.edges.soleIncoming(body, phi) || expressions.find(body, phi);
        if (same === NO_VALUE) expressions.add(phi);
        else {
          if (body.block[same] === body.block[phi]) intersectPromises(context, same, phi);
          body.replace(phi, same);
          changed = true;
        }
      }
    }
  }

  // The search

  private searchEnd(context: PassContext, block: Block): boolean {
    const known = this.findNode(block * 2 + 1);
    if (known !== NO_NODE) return this.hasSameAddress(known);
    const scanner = this.scanner;
    const node = this.addNode(block * 2 + 1);
    const source = scanner.scan(context, context.body.lastInstruction[block]);
    if (source === NO_VALUE) return this.searchStart(context, block);
    this.nodes.items[node + Word.Source] = source;
    this.nodes.items[node + Word.SourceOffset] = scanner.sourceOffset;
    return source !== CLOBBERED;
  }

  private searchStart(context: PassContext, block: Block): boolean {
    const known = this.findNode(block * 2);
    if (known !== NO_NODE) return this.hasSameAddress(known);
    const { nodes, edges, scanner } = this;
    const flow = context.flow();
    const count = flow.predecessorCount(block);
    const node = this.addNode(block * 2);
    scanner.budget -= count * BLOCK_COST;
    if (count === 0 || scanner.budget < 0) return false;
    // The later predecessors tend to fail sooner: the way around a loop is shorter than the way to the entry.
    for (let index = count - 1; index >= 0; index--) {
      const predecessor = flow.predecessor(block, index);
      if (!edges.isLive(predecessor, block)) continue;
      if (index < count - 1) this.restoreAddress(node);
      const mark = nodes.length;
      if (this.translate(context, block, predecessor) && this.searchEnd(context, predecessor)) continue;
      if (block !== this.join || !this.mayLoadIn(context, predecessor)) return false;
      nodes.length = mark;
      this.join = NO_BLOCK;
      this.lackingBlock = predecessor;
    }
    return true;
  }

  /** Moves the address to the end of a predecessor. A scan has made sure that only phis of the block are in it. */
  private translate({ body, aliasing }: PassContext, block: Block, predecessor: Block): boolean {
    const location = this.scanner.location;
    const { base, index } = location;
    if (body.block[index] === block) {
      if (body.op[index] !== Op.Phi) return false;
      aliasing.addresses.replaceIndex(location, incomingValue(body, index, predecessor));
    }
    if (body.block[base] !== block) return true;
    return body.op[base] === Op.Phi && aliasing.addresses.replaceBase(location, incomingValue(body, base, predecessor));
  }

  /** It must add no load to any path, and moving one to the end of a loop gains nothing. */
  private mayLoadIn({ body }: PassContext, block: Block): boolean {
    return body.op[body.lastInstruction[block]] === Op.Jump && this.edges.isFinished(block) && this.scanner.budget >= 0;
  }

  private findNode(point: number): number {
    const node = this.nodeAt[point];
    return node < this.nodes.length && this.nodes.items[node + Word.Point] === point ? node : NO_NODE;
  }

  private addNode(point: number): number {
    const nodes = this.nodes;
    const location = this.scanner.location;
    const node = (this.nodeAt[point] = nodes.length);
    nodes.length += Word.Count;
    const words = (nodes.items = withRoom(nodes.items, nodes.length));
    words[node + Word.Point] = point;
    words[node + Word.Base] = location.base;
    words[node + Word.Index] = location.index;
    words[node + Word.Step] = location.step;
    words[node + Word.Offset] = location.offset;
    words[node + Word.Object] = location.object;
    words[node + Word.Attachments] = location.attachments;
    words[node + Word.Source] = words[node + Word.SourceOffset] = words[node + Word.Value] = 0;
    return node;
  }

  /** What was found with the help of metadata does not hold for a search that may not use it. */
  private hasSameAddress(node: number): boolean {
    const words = this.nodes.items;
    const location = this.scanner.location;
    return (
      words[node + Word.Base] === location.base &&
      words[node + Word.Index] === location.index &&
      words[node + Word.Step] === location.step &&
      words[node + Word.Offset] === location.offset &&
      words[node + Word.Attachments] === location.attachments
    );
  }

  private restoreAddress(node: number): void {
    const words = this.nodes.items;
    const location = this.scanner.location;
    location.base = words[node + Word.Base];
    location.index = words[node + Word.Index];
    location.step = words[node + Word.Step];
    location.offset = words[node + Word.Offset];
    location.object = words[node + Word.Object];
    location.attachments = words[node + Word.Attachments];
  }

  // Making values

  /** The only node that gives a value, if there is just one: it then dominates the load. */
  private soleSource(): number {
    const { items, length } = this.nodes;
    let sole = NO_NODE;
    for (let node = 0; node < length; node += Word.Count) {
      const source = items[node + Word.Source];
      if (source === NO_VALUE) continue;
      if (sole !== NO_NODE || source === this.load) return NO_NODE;
      sole = node;
    }
    return sole;
  }

  private valueOfSource(context: PassContext, node: number): Value {
    const words = this.nodes.items;
    const source = words[node + Word.Source];
    words[node + Word.Value] ||= this.scanner.valueFrom(context, source, words[node + Word.SourceOffset], this.load);
    return words[node + Word.Value];
  }

  private valueAtEnd(context: PassContext, block: Block): Value {
    const node = this.findNode(block * 2 + 1);
    const hasSource = this.nodes.items[node + Word.Source] !== NO_VALUE;
    return hasSource ? this.valueOfSource(context, node) : this.valueAtStart(context, block);
  }

  private valueAtStart(context: PassContext, block: Block): Value {
    const { body } = context;
    const words = this.nodes.items;
    const node = this.findNode(block * 2);
    if (words[node + Word.Value] !== NO_VALUE) return words[node + Word.Value];
    const flow = context.flow();
    const count = flow.predecessorCount(block);
    const type = this.scanner.type;
    if (count === 1) {
      const predecessor = flow.predecessor(block, 0);
      return this.edges.isLive(predecessor, block) ? this.valueAtEnd(context, predecessor) : body.poison(type);
    }
    const phi = (words[node + Word.Value] = body.create(Op.Phi, type, 0, 0, count, count));
    for (let index = 0; index < count; index++) {
      const predecessor = flow.predecessor(block, index);
      const isLive = this.edges.isLive(predecessor, block);
      body.initOperand(phi, index, isLive ? this.valueAtEnd(context, predecessor) : body.poison(type));
      body.setIncomingBlock(phi, index, predecessor);
    }
    body.insertBefore(body.firstInstruction[block], phi);
    this.newPhis.push(phi);
    return phi;
  }

  /** Puts a copy of the load in the predecessor that lacks the value. */
  private addLoad(context: PassContext, join: Block): boolean {
    const { body } = context;
    const block = this.lackingBlock;
    // With no other node, no other predecessor is live. With one for the block, it was entered for another address.
    if (this.nodes.length === Word.Count || this.findNode(block * 2 + 1) !== NO_NODE) return false;
    const pointer = this.pointerIn(context, body.operand(this.load, 0), join, 0);
    if (pointer === NO_VALUE) return false;
    const copy = cloneInstruction(body, this.load);
    body.setOperand(copy, 0, pointer);
    body.insertBefore(body.lastInstruction[block], copy);
    // Its scopes may be declared after the join.
    dropScopes(context, copy);
    const node = this.addNode(block * 2 + 1);
    this.nodes.items[node + Word.Source] = this.nodes.items[node + Word.Value] = copy;
    return true;
  }

  /** Computes in the lacking block what a part of the address will be after the join. None if that is too hard. */
  private pointerIn(context: PassContext, value: Value, join: Block, depth: number): Value {
    const { body } = context;
    const home = body.block[value];
    const op: Op = body.op[value];
    if (home === NO_BLOCK || context.order().position[home] < context.order().position[join]) return value;
    if (op === Op.Phi) return home === join ? incomingValue(body, value, this.lackingBlock) : NO_VALUE;
    const isSimple = op === Op.GetElementPtr || op === Op.Add || op === Op.Or || op === Op.SExt || op === Op.ZExt;
    if (!isSimple || depth > MAX_ADDRESS_DEPTH) return NO_VALUE;
    const copy = cloneInstruction(body, value);
    let isComplete = true;
    for (let index = 0; isComplete && index < body.operandCount[copy]; index++) {
      const operand = this.pointerIn(context, body.operand(value, index), join, depth + 1);
      isComplete = operand !== NO_VALUE;
      if (isComplete) body.setOperand(copy, index, operand);
    }
    body.insertBefore(body.lastInstruction[this.lackingBlock], copy);
    if (isComplete) return copy;
    eraseIfDead(context, copy);
    return NO_VALUE;
  }
}

function dropScopes({ body }: PassContext, load: Value): void {
  if (body.attachments[load] === 0) return;
  setAttachment(body, load, 'alias.scope', NO_METADATA);
  setAttachment(body, load, 'noalias', NO_METADATA);
}
