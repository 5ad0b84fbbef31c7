/**
 * For a few events in a function, says whether a path leads from each to one that needs something, without passing one
 * that ends the need. With reads and overwrites of a slot, that is liveness. It visits only the blocks on such paths,
 * and all questions of a pass share one budget.
 */
import { INITIAL_CAPACITY, withRoom } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { NO_BLOCK, type Block, type Value } from '../../ir/ids.js';
import type { PassContext } from '../context.js';

export const enum Role {
  Watches,
  Needs,
  Kills,
}

const STEPS_PER_VALUE = 16;
const SPARE_STEPS = 4000;

export class EventLiveness {
  /** Whether the need reaches the start of the function. */
  isLiveAtEntry = false;
  private budget = 0;
  private epoch = 0;
  // By event.
  private readonly blocks = new IntList<Block>();
  private readonly roles = new IntList<Role>();
  private readonly answers = new IntList();
  // By block; true where they hold the epoch.
  private isDecided: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private isLiveOut: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private readonly liveIn = new IntList<Block>();

  begin({ body }: PassContext): void {
    this.budget = body.instructionRows * STEPS_PER_VALUE + SPARE_STEPS;
    this.isDecided = withRoom(this.isDecided, body.blockCount);
    this.isLiveOut = withRoom(this.isLiveOut, body.blockCount);
    this.blocks.length = this.roles.length = 0;
  }

  get isExhausted(): boolean {
    return this.budget < 0;
  }

  /** The events of a block must be added together and in order. */
  add({ body }: PassContext, instruction: Value, role: Role): void {
    this.blocks.push(body.block[instruction]);
    this.roles.push(role);
  }

  /** Answers for the events added since the last call. */
  solve(context: PassContext): void {
    const { blocks, roles, answers, isDecided, isLiveOut, liveIn } = this;
    const entry = context.body.entryBlock;
    const epoch = ++this.epoch;
    this.budget -= blocks.length;
    this.isLiveAtEntry = false;
    answers.clear();
    for (let event = 0; event < blocks.length; event++) {
      const block = blocks.at(event);
      answers.push(0);
      if (roles.at(event) === Role.Watches || isDecided[block] === epoch) continue;
      isDecided[block] = epoch;
      if (roles.at(event) === Role.Needs) liveIn.push(block);
    }
    while (liveIn.length > 0) {
      const block = liveIn.pop();
      if (block === entry) {
        this.isLiveAtEntry = true;
        continue;
      }
      const flow = context.flow();
      for (let edge = flow.predecessorCount(block) - 1; edge >= 0; edge--, this.budget--) {
        const predecessor = flow.predecessor(block, edge);
        if (isLiveOut[predecessor] === epoch) continue;
        isLiveOut[predecessor] = epoch;
        if (isDecided[predecessor] !== epoch) liveIn.push(predecessor);
      }
    }
    for (let event = blocks.length - 1, block = NO_BLOCK, isLive = false; event >= 0; event--) {
      if (blocks.at(event) !== block) isLive = isLiveOut[(block = blocks.at(event))] === epoch;
      answers.items[event] = +isLive;
      if (roles.at(event) !== Role.Watches) isLive = roles.at(event) === Role.Needs;
    }
    blocks.length = roles.length = 0;
  }

  /** Events are numbered from 0, as they were added. */
  isLiveAfter(event: number): boolean {
    return this.answers.at(event) !== 0;
  }
}

export const eventLiveness = new EventLiveness();
