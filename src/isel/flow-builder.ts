/**
 * Finds the edges of a function that has just been selected for optimizing.
 *
 * The blocks that selection added for a terminator follow its block and branch only forwards among themselves, so each
 * such *group* is a small graph without cycles. The frequencies of the IR's edges are known, and are summed backwards
 * through it. Branches to a block with phis are turned, on the way, to the block that holds their copies.
 */
import type { Analyses } from '../analysis/analyses.js';
import { INITIAL_CAPACITY, scratch, zeroed } from '../arena/columns.js';
import { IntList } from '../arena/int-list.js';
import type { Body } from '../ir/body.js';
import type { Block } from '../ir/ids.js';
import { Op } from '../ir/opcodes.js';
import { NO_EDGE, type MachineFlow } from '../mir/machine-flow.js';
import { NO_INSTRUCTION, ReferenceKind, type MachineBlock } from '../mir/machine-function.js';
import type { Selector } from './selector.js';

/** Keeps every probability defined. */
const LEAST_FREQUENCY = 1e-12;

export class FlowBuilder {
  private readonly group = new IntList<MachineBlock>();
  /** By block that holds phi copies: the block with the phis. */
  private phiBlock: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** By block with phis: the block that holds its copies in the group in hand, if any. */
  private copyBlock: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** By block: the source of the latest edge to it. */
  private lastSource: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** By block: how many edges, and how much frequency, lead to it from the group in hand. */
  private arrivals: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private inflow: Float64Array = new Float64Array(INITIAL_CAPACITY);

  constructor(
    private readonly selector: Selector,
    private readonly flow: MachineFlow,
  ) {}

  run(analyses: Analyses): void {
    const { flow, group } = this;
    const { body, mir, edgeBlocks } = this.selector;
    const { counts } = analyses;
    flow.reset();
    flow.frequencyOfOneRun = counts.hasRun ? 1 / counts.entry : 0;
    flow.hotFrequency = counts.hasRun ? counts.hot / counts.entry : 0;
    if (mir.nextBlock[mir.entryBlock] === 0) {
      flow.frequency[mir.entryBlock] = 1;
      return;
    }
    this.phiBlock = zeroed(this.phiBlock, mir.blockCount);
    this.copyBlock = zeroed(this.copyBlock, mir.blockCount);
    this.lastSource = zeroed(this.lastSource, mir.blockCount);
    this.arrivals = scratch(this.arrivals, mir.blockCount);
    this.inflow = scratch(this.inflow, mir.blockCount);
    for (let index = 0; index < edgeBlocks.length; index += 2)
      this.phiBlock[edgeBlocks.at(index)] = edgeBlocks.at(index + 1);
    this.findTables();
    for (let block = mir.entryBlock; block !== 0;) {
      group.clear();
      do {
        group.push(block);
        block = mir.nextBlock[block];
      } while (block >= body.blockCount);
      this.connectGroup(body);
      this.weighGroup(body, analyses);
    }
  }

  private findTables(): void {
    const { flow } = this;
    const { items, tableOwners } = flow.mir.readOnly;
    for (let index = 1, table = 0, start = 0; table < tableOwners.length; index += 2) {
      if (items.at(index) > 0) continue;
      const owner = tableOwners.at(table++);
      flow.tableStart[owner] = start;
      flow.tableEnd[owner] = start -= items.at(index);
    }
  }

  private connectGroup(body: Body): void {
    const { flow, group, phiBlock, copyBlock } = this;
    const { reference, referenceKind, previous, lastInstruction, readOnly } = flow.mir;
    const entries = readOnly.tableTargets.items;
    for (let index = 1; index < group.length; index++) copyBlock[phiBlock[group.at(index)]] = group.at(index);
    for (let index = 0; index < group.length; index++) {
      const block = group.at(index);
      let branch = lastInstruction[block];
      for (; branch !== NO_INSTRUCTION && referenceKind[branch] === ReferenceKind.Block; branch = previous[branch]) {
        if (phiBlock[block] === 0) reference[branch] = copyBlock[reference[branch]] || reference[branch];
        this.connect(block, reference[branch], false);
      }
      for (let entry = flow.tableStart[block]; entry < flow.tableEnd[block]; entry++)
        this.connect(block, (entries[entry] = copyBlock[entries[entry]] || entries[entry]), false);
    }
    for (let index = 1; index < group.length; index++) copyBlock[phiBlock[group.at(index)]] = 0;
    const op = body.op[body.lastInstruction[group.at(0)]];
    if (op === Op.Invoke || op === Op.CallBranch || op === Op.IndirectBranch) this.connectAbnormal(body, group.at(0));
  }

  private connectAbnormal(body: Body, block: Block): void {
    const { flow, group } = this;
    const mir = flow.mir;
    const terminator = body.lastInstruction[block];
    // A block that is only named, and never reached, has become a trap.
    if (!this.selector.isReachable(block)) return;
    let exit = mir.lastInstruction[block];
    if (body.op[terminator] === Op.IndirectBranch) {
      for (let index = 0; index < body.successorCount(terminator); index++)
        this.connect(block, body.successor(terminator, index), true);
    } else {
      while (mir.effects[exit] === 0 && mir.previous[exit] !== NO_INSTRUCTION) exit = mir.previous[exit];
      if (body.op[terminator] === Op.Invoke) this.connect(block, body.successor(terminator, 1), true);
      for (let index = 1; index < group.length; index++)
        if (mir.addedAddressKeys.has(group.at(index))) this.connect(block, group.at(index), true);
    }
    flow.abnormalExit[block] = exit;
  }

  private connect(source: MachineBlock, target: MachineBlock, isAbnormal: boolean): void {
    if (this.lastSource[target] === source) return;
    this.lastSource[target] = source;
    this.flow.addEdge(source, target, 1, isAbnormal);
    this.arrivals[target] = 0;
    this.inflow[target] = LEAST_FREQUENCY;
  }

  private weighGroup(body: Body, analyses: Analyses): void {
    const { flow, group, arrivals, inflow } = this;
    const { firstOut, nextOut, target, probability, frequency } = flow;
    const origin = group.at(0);
    if (!this.selector.isReachable(origin)) return;
    const frequencies = analyses.frequencies();
    frequency[origin] = frequencies.ofBlock(origin);
    if (group.length === 1 && (firstOut[origin] === NO_EDGE || nextOut[firstOut[origin]] === NO_EDGE)) return;

    const terminator = body.lastInstruction[origin];
    for (let index = body.successorCount(terminator) - 1; index >= 0; index--)
      inflow[body.successor(terminator, index)] += frequencies.ofEdge(origin, index);
    for (let index = 0; index < group.length; index++) {
      for (let edge = firstOut[group.at(index)]; edge !== NO_EDGE; edge = nextOut[edge]) arrivals[target[edge]]++;
    }
    for (let index = group.length - 1; index >= 0; index--) {
      const block = group.at(index);
      let total = 0;
      for (let edge = firstOut[block]; edge !== NO_EDGE; edge = nextOut[edge])
        total += probability[edge] = inflow[target[edge]] / arrivals[target[edge]];
      for (let edge = firstOut[block]; edge !== NO_EDGE; edge = nextOut[edge]) probability[edge] /= total;
      if (index > 0) frequency[block] = inflow[block] = Math.max(total, LEAST_FREQUENCY);
    }
  }
}
