/**
 * Replaces a slot that is only loaded and stored whole by SSA values. The cost follows the slot's accesses and phis,
 * never the number of blocks.
 *
 * One walk over the accesses forwards stores to loads in the same block, which settles most slots; a lone store that
 * dominates the remaining loads settles most others. For the rest, phis may be needed at the iterated dominance
 * frontier of the stores (Cytron and others, 1991). Those blocks and the storing ones are nested intervals of the
 * dominator tree's preorder, so a binary search finds the definition that reaches any block. A phi is made only when a
 * search ends at it, which prunes the dead ones without computing liveness.
 *
 * All predecessors of a reachable block must be reachable.
 */
import { INITIAL_CAPACITY, scratch, withRoom } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import type { Body } from '../../ir/body.js';
import type { Dominators } from '../../ir/dominators.js';
import { NO_BLOCK, NO_TYPE, NO_VALUE, type Block, type TypeId, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { Frontiers } from './frontiers.js';
import { AccessKind, type Slots } from './slots.js';
import type { Variables } from './variables.js';

/** In `atStart`: a phi belongs here, but nothing has needed it yet. */
const LATENT_PHI = -1;
const TRIVIAL_PHI_ROUNDS = 3;
const INSERTION_SORT_LIMIT = 24;

export class Promoter {
  /** Whether a promoted slot held the address of another, which may now be promotable too. */
  hasRevealedAddress = false;
  private hasFrontiers = false;
  private readonly frontiers = new Frontiers();
  private readonly phis = new IntList<Value>();
  private type: TypeId = NO_TYPE;

  /** The blocks that define the slot in hand: first those with stores, then those with only a phi. */
  private readonly sites = new IntList<Block>();
  /** The loads that no store in their own block precedes. */
  private readonly exposedLoads = new IntList<Value>();
  // By block. The others count only where `stamp` is the epoch.
  private epoch = 0;
  private stamp: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private atStart: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private atEnd: Int32Array = new Int32Array(INITIAL_CAPACITY);

  /** From each preorder position in `boundaries` to the next, the nearest site above is that in `owners`. */
  private readonly boundaries = new IntList();
  private readonly owners = new IntList<Block>();
  private readonly openSites = new IntList<Block>();
  private blockAtPosition: Int32Array = new Int32Array(INITIAL_CAPACITY);

  constructor(
    private readonly slots: Slots,
    private readonly variables: Variables,
  ) {}

  begin(body: Body): void {
    this.hasFrontiers = this.hasRevealedAddress = false;
    this.phis.clear();
    this.stamp = withRoom(this.stamp, body.blockCount);
    this.atStart = scratch(this.atStart, body.blockCount);
    this.atEnd = scratch(this.atEnd, body.blockCount);
  }

  promote(context: PassContext, slot: number): void {
    const { slots, sites, exposedLoads } = this;
    const body = context.body;
    this.type = slots.plainType[slot];
    sites.clear();
    exposedLoads.clear();
    this.epoch++;
    let block = NO_BLOCK;
    let value = NO_VALUE;
    for (let access = slots.firstAccess[slot]; access !== 0; access = slots.nextAccess[access]) {
      const instruction = slots.instruction[access];
      const kind = slots.kind[access];
      if (kind === AccessKind.Load) {
        if (body.block[instruction] === block) body.replace(instruction, value);
        else exposedLoads.push(instruction);
        continue;
      }
      if (kind !== AccessKind.LifetimeEnd && this.type !== NO_TYPE) {
        value = kind === AccessKind.Store ? body.storedValue(instruction) : body.undef(this.type);
        if (slots.slotOf(value) !== 0) this.hasRevealedAddress = true;
        if (body.block[instruction] !== block) this.addSite((block = body.block[instruction]));
        this.atEnd[block] = value;
        if (body.hasRecords && kind === AccessKind.Store)
          this.variables.assign(body, slot, value, body.next[instruction]);
      }
      body.erase(instruction);
    }
    if (exposedLoads.length === 0) return;
    const only = this.onlyValue(context);
    if (only === NO_VALUE) this.connectLoads(context, slot);
    else for (let index = 0; index < exposedLoads.length; index++) body.replace(exposedLoads.at(index), only);
  }

  /** Removes the new phis that merge a single value, as many do once other slots are promoted. */
  finish(body: Body): void {
    for (let round = 0, changed = true; changed && round < TRIVIAL_PHI_ROUNDS; round++) {
      changed = false;
      for (let index = this.phis.length - 1; index >= 0; index--) {
        const phi = this.phis.at(index);
        const only = body.block[phi] === NO_BLOCK ? NO_VALUE : onlyIncoming(body, phi);
        if (only === NO_VALUE) continue;
        body.replace(phi, only);
        changed = true;
      }
    }
  }

  private addSite(block: Block): void {
    this.stamp[block] = this.epoch;
    this.atStart[block] = this.atEnd[block] = NO_VALUE;
    this.sites.push(block);
  }

  /** The value that all exposed loads may take, if there is one. */
  private onlyValue(context: PassContext): Value {
    const body = context.body;
    let home = NO_BLOCK;
    for (let index = 0; index < this.sites.length; index++) {
      const site = this.sites.at(index);
      if (body.op[this.atEnd[site]] === Op.Undef) continue;
      if (home !== NO_BLOCK) return NO_VALUE;
      home = site;
    }
    if (home === NO_BLOCK) return body.undef(this.type);
    return this.dominatesLoads(context, home) ? body.resolve(this.atEnd[home]) : NO_VALUE;
  }

  /** Strictly. */
  private dominatesLoads(context: PassContext, site: Block): boolean {
    const body = context.body;
    for (let index = 0; index < this.exposedLoads.length; index++) {
      const block = body.block[this.exposedLoads.at(index)];
      if (block === site || (site !== body.entryBlock && !context.dominators().dominates(site, block))) return false;
    }
    return true;
  }

  private connectLoads(context: PassContext, slot: number): void {
    const { phis, exposedLoads } = this;
    const body = context.body;
    const flow = context.flow();
    const dominators = context.dominators();
    this.placePhis(context, dominators);
    this.layOutSites(dominators);
    let unfilled = phis.length;
    for (let index = 0; index < exposedLoads.length; index++) {
      const load = exposedLoads.at(index);
      const block = body.block[load];
      const hasPhi = this.stamp[block] === this.epoch && this.atStart[block] !== NO_VALUE;
      const above = dominators.immediateDominator(block);
      body.replace(load, hasPhi ? this.phiOf(context, block) : this.valueAtEnd(context, dominators, above));
    }
    for (; unfilled < phis.length; unfilled++) {
      const phi = phis.at(unfilled);
      const block = body.block[phi];
      for (let edge = 0; edge < body.operandCount[phi]; edge++) {
        const predecessor = flow.predecessor(block, edge);
        body.initOperand(phi, edge, this.valueAtEnd(context, dominators, predecessor));
        body.setIncomingBlock(phi, edge, predecessor);
      }
      if (body.hasRecords) this.variables.assign(body, slot, phi, body.firstNonPhi(block));
    }
  }

  private placePhis(context: PassContext, dominators: Dominators): void {
    const { frontiers, sites } = this;
    if (!this.hasFrontiers) frontiers.compute(context);
    this.hasFrontiers = true;
    // When the first store, usually the start of the lifetime, precedes every load, no phi outside its region matters.
    const root = this.dominatesLoads(context, sites.at(0)) ? sites.at(0) : context.body.entryBlock;
    for (let index = 0; index < frontiers.unresolved.length; index++) {
      this.placePhi(dominators, root, frontiers.unresolved.at(index));
    }
    for (let index = 0; index < sites.length; index++) {
      for (let entry = frontiers.first[sites.at(index)]; entry !== 0; entry = frontiers.next.at(entry)) {
        this.placePhi(dominators, root, frontiers.join.at(entry));
      }
    }
  }

  private placePhi(dominators: Dominators, root: Block, block: Block): void {
    if (block === root || !dominators.dominates(root, block)) return;
    if (this.stamp[block] !== this.epoch) this.addSite(block);
    this.atStart[block] = LATENT_PHI;
  }

  private layOutSites(dominators: Dominators): void {
    const { sites, boundaries, owners, openSites } = this;
    const blockAtPosition = (this.blockAtPosition = scratch(this.blockAtPosition, dominators.reachableCount));
    const positions = sites.items;
    for (let index = 0; index < sites.length; index++) {
      const site = sites.at(index);
      blockAtPosition[(positions[index] = dominators.subtreeStart(site))] = site;
    }
    sortPrefix(positions, sites.length);
    boundaries.length = owners.length = openSites.length = 0;
    boundaries.push(0);
    owners.push(NO_BLOCK);
    openSites.push(NO_BLOCK);
    for (let index = 0; ; index++) {
      const position = index < sites.length ? positions[index] : dominators.reachableCount;
      while (openSites.length > 1 && dominators.subtreeEnd(openSites.last()) <= position) {
        boundaries.push(dominators.subtreeEnd(openSites.pop()));
        owners.push(openSites.last());
      }
      if (index === sites.length) return;
      boundaries.push(position);
      owners.push(blockAtPosition[position]);
      openSites.push(blockAtPosition[position]);
    }
  }

  private valueAtEnd(context: PassContext, dominators: Dominators, block: Block): Value {
    if (block !== NO_BLOCK && this.stamp[block] !== this.epoch) {
      const position = dominators.subtreeStart(block);
      const boundaries = this.boundaries.items;
      let low = 0;
      for (let high = this.boundaries.length; high - low > 1;) {
        const middle = (low + high) >> 1;
        if (boundaries[middle] <= position) low = middle;
        else high = middle;
      }
      block = this.owners.at(low);
    }
    if (block === NO_BLOCK) return context.body.undef(this.type);
    return this.atEnd[block] === NO_VALUE ? this.phiOf(context, block) : context.body.resolve(this.atEnd[block]);
  }

  private phiOf(context: PassContext, block: Block): Value {
    if (this.atStart[block] === LATENT_PHI) {
      const body = context.body;
      const edges = context.flow().predecessorCount(block);
      const phi = body.create(Op.Phi, this.type, 0, 0, edges, edges);
      body.insertBefore(body.firstInstruction[block], phi);
      this.phis.push((this.atStart[block] = phi));
    }
    return this.atStart[block];
  }
}

/** An undefined input may stand for another only if that is available everywhere and is not poison. */
function onlyIncoming(body: Body, phi: Value): Value {
  let only = NO_VALUE;
  let undef = NO_VALUE;
  for (let edge = 0; edge < body.operandCount[phi]; edge++) {
    const value = body.operand(phi, edge);
    if (value === phi || value === only) continue;
    if (body.op[value] === Op.Undef) undef = value;
    else if (only === NO_VALUE) only = value;
    else return NO_VALUE;
  }
  if (only === NO_VALUE || undef === NO_VALUE) return only || undef;
  const op = body.op[only];
  const isSlot = op === Op.Alloca && body.block[only] === body.entryBlock;
  return isSlot || op === Op.Integer || op === Op.Null || op === Op.Global ? only : NO_VALUE;
}

function sortPrefix(items: Int32Array, length: number): void {
  if (length > INSERTION_SORT_LIMIT) {
    items.subarray(0, length).sort();
    return;
  }
  for (let index = 1; index < length; index++) {
    const item = items[index];
    let hole = index;
    for (; hole > 0 && items[hole - 1] > item; hole--) items[hole] = items[hole - 1];
    items[hole] = item;
  }
}
