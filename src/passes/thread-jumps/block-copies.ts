/**
 * Copies of blocks for some of their predecessors, with SSA form mended once for all of them.
 *
 * Until `repair`, a value of a copied block stands for a variable that the block and each of its copies define. Uses
 * elsewhere go on naming the original, and so do later copies of those uses. A copy keeps real phis, so that what they
 * read is such a use too. A copy is never copied again before `repair`.
 */
import { INITIAL_CAPACITY, withRoom } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import type { Body } from '../../ir/body.js';
import { addIncoming, incomingValue, removeIncoming } from '../../ir/control-flow-edits.js';
import { setRecordValue } from '../../ir/debug-records.js';
import { salvageRecord } from '../../ir/debug-salvage.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Op, isConstantOp } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { EdgeCounts } from '../profile/edge-counts.js';
import { BlockCloner } from '../utilities/clone.js';
import { eraseIfDead } from '../utilities/dead-code.js';
import type { Edge, FlowGraph } from '../utilities/flow-graph.js';
import { removeTrivialPhi } from '../utilities/phis.js';
import { SsaUpdater } from '../utilities/ssa-updater.js';

/** The repair of one variable may visit every block. This bounds their product. */
const MAX_REPAIR_WORK = 30_000_000;

/** Definitions and uses are chained by variable, as triples in one list. */
const enum Link {
  Next,
  /** The block of a definition, or the user. */
  Place,
  /** The value of a definition, or the index of the operand. */
  What,
}

export class BlockCopies {
  /** Only if the function ran under a profile. */
  edgeCounts: EdgeCounts | undefined = undefined;
  private context!: PassContext;
  private flow!: FlowGraph;
  private firstCopy: Block = NO_BLOCK;
  private repairWork = 0;
  private readonly cloner = new BlockCloner();
  private readonly updater = new SsaUpdater();
  private readonly original = new IntList<Block>();
  private readonly variables = new IntList<Value>();
  private readonly links = new IntList();
  /** Values that may have become dead or trivial. */
  private readonly suspects = new IntList<Value>();
  // By value, and zero for all but `variables`.
  private firstDefinition: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private firstUse: Int32Array = new Int32Array(INITIAL_CAPACITY);

  begin(context: PassContext, flow: FlowGraph): void {
    this.context = context;
    this.flow = flow;
    this.edgeCounts = context.counts.hasRun ? new EdgeCounts(context, flow) : undefined;
    this.firstCopy = context.body.blockCount;
    while (this.variables.length > 0) {
      const variable = this.variables.pop();
      this.firstDefinition[variable] = this.firstUse[variable] = 0;
    }
    this.repairWork = 0;
    this.suspects.clear();
    this.links.clear();
    this.links.push(0);
  }

  mayCopy(block: Block): boolean {
    return block < this.firstCopy && this.repairWork < MAX_REPAIR_WORK;
  }

  /** Leads these edges to a copy of `block` that ends in a jump to `target`, one of its successors. */
  copy(block: Block, edges: IntList<Edge>, target: Block): Block {
    const { flow, cloner, original } = this;
    const { body, builder } = this.context;
    original.clear();
    original.push(block);
    const copy = flow.add(cloner.clone(body, original, flow.source[edges.at(0)]));
    const terminator = body.lastInstruction[copy];
    builder.before(terminator).jump(target);
    body.erase(terminator);
    flow.attach(copy);
    this.edgeCounts?.divert(edges, block, copy, target);

    for (let phi = body.firstInstruction[block]; body.op[phi] === Op.Phi; phi = body.next[phi])
      this.narrowPhi(phi, edges);
    for (let index = 0; index < edges.length; index++) {
      removeIncoming(body, block, flow.source[edges.at(index)]);
      flow.redirect(edges.at(index), copy);
    }
    for (let phi = body.firstInstruction[target]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
      addIncoming(body, phi, body.resolve(cloner.value(incomingValue(body, phi, block))), copy);
    }
    this.firstDefinition = withRoom(this.firstDefinition, body.valueCount);
    this.firstUse = withRoom(this.firstUse, body.valueCount);
    for (let value = body.firstInstruction[block]; value !== body.lastInstruction[block]; value = body.next[value]) {
      this.suspects.push(cloner.value(value));
      if (body.op[value] === Op.Phi) this.suspects.push(value);
      const escapes = isUsedElsewhere(body, value);
      if (escapes) this.repairWork += this.firstCopy;
      else if (!body.hasRecords) continue;
      if (this.firstDefinition[value] === 0) this.variables.push(value);
      this.firstDefinition[value] = this.link(this.firstDefinition[value], copy, cloner.value(value));
    }
    return copy;
  }

  /** Leaves the copy of a phi only the entries for these edges. */
  private narrowPhi(phi: Value, edges: IntList<Edge>): void {
    const { body } = this.context;
    const copy = this.cloner.value(phi);
    body.reshape(copy, edges.length, edges.length);
    for (let index = 0; index < edges.length; index++) {
      const source = this.flow.source[edges.at(index)];
      body.initOperand(copy, index, incomingValue(body, phi, source));
      body.setIncomingBlock(copy, index, source);
    }
    // A constant needs no repair, and lets the next block be threaded in the same round.
    if (isConstantOp(body.op[body.operand(copy, 0)])) removeTrivialPhi(body, copy);
  }

  /**
   * Gives each use the definition that reaches it, and returns whether that took a phi. The context must know that the
   * flow has changed.
   */
  repair(): boolean {
    const { context, updater } = this;
    const { body } = context;
    if (this.variables.length > 0) this.findUses(body);
    const { valueCount } = body;
    const links = this.links.items;
    for (let index = 0; index < this.variables.length; index++) {
      const variable = this.variables.at(index);
      if (this.firstUse[variable] === 0) continue;
      updater.reset(context, body.type[variable]);
      updater.define(body.block[variable], variable);
      for (let link = this.firstDefinition[variable]; link !== 0; link = links[link + Link.Next]) {
        updater.define(links[link + Link.Place], links[link + Link.What]);
      }
      for (let link = this.firstUse[variable]; link !== 0; link = links[link + Link.Next]) {
        updater.rewriteUse(links[link + Link.Place], links[link + Link.What]);
      }
    }
    return body.valueCount !== valueCount;
  }

  /** After `repair`, and once unreachable blocks are gone. */
  tidy(): void {
    const { body } = this.context;
    while (this.suspects.length > 0) {
      const value = this.suspects.pop();
      if (body.block[value] === NO_BLOCK) continue;
      if (body.op[value] !== Op.Phi || body.useCount[value] === 0 || !removeTrivialPhi(body, value))
        eraseIfDead(this.context, value);
    }
  }

  private findUses(body: Body): void {
    const isVariable = (this.firstDefinition = withRoom(this.firstDefinition, body.valueCount));
    const { next, operandCount } = body;
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      for (let user = body.firstInstruction[block]; user !== NO_VALUE; user = next[user]) {
        for (let index = operandCount[user] - 1; index >= 0; index--) {
          const value = body.operand(user, index);
          if (isVariable[value] === 0) continue;
          const place = body.op[user] === Op.Phi ? body.incomingBlock(user, index) : block;
          if (place !== body.block[value]) this.firstUse[value] = this.link(this.firstUse[value], user, index);
        }
        if (body.hasRecords) this.forgetInRecords(body, user);
      }
    }
  }

  /** Debug records must not cause phis, so they lose a value that may no longer reach them. */
  private forgetInRecords(body: Body, instruction: Value): void {
    for (let record = body.firstRecord[instruction]; record !== NO_VALUE; record = body.next[record]) {
      salvageRecord(body, record);
      for (let index = 0; index < body.operandCount[record]; index++) {
        const value = body.operand(record, index);
        if (!(this.firstDefinition[value] > 0) || body.block[value] === body.block[instruction]) continue;
        setRecordValue(body, record, index, body.poison(body.type[value]));
      }
    }
  }

  private link(next: number, place: number, what: number): number {
    const { links } = this;
    links.push(next);
    links.push(place);
    links.push(what);
    return links.length - 3;
  }
}

function isUsedElsewhere(body: Body, value: Value): boolean {
  let uses = body.useCount[value];
  for (let user = body.next[value]; user !== NO_VALUE; user = body.next[user]) {
    if (body.op[user] === Op.Phi) continue;
    for (let index = 0; index < body.operandCount[user]; index++) if (body.operand(user, index) === value) uses--;
  }
  return uses > 0;
}
