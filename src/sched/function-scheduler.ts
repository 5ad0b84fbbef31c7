/** Schedules a function before allocation, and checks the result if that is asked for. */
import type { Body } from '../ir/body.js';
import { Flag } from '../ir/flags.js';
import { NO_BLOCK, NO_VALUE } from '../ir/ids.js';
import { Op } from '../ir/opcodes.js';
import type { MachineFunction } from '../mir/machine-function.js';
import { ScheduleChecker } from './checker.js';
import { ListScheduler } from './list-scheduler.js';
import type { SchedulingModel } from './model.js';

/** Machine IR does not say which accesses are volatile or atomic, and a weak fence leaves no instruction at all. */
function hasOrderedAccesses(body: Body): boolean {
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
      const op = body.op[value];
      const isAccess = op === Op.Load || op === Op.Store;
      if (op === Op.Fence || (isAccess && (body.flags[value] & (Flag.Volatile | Flag.Ordering)) !== 0)) return true;
    }
  }
  return false;
}

export class FunctionScheduler {
  private readonly scheduler: ListScheduler;

  constructor(
    private readonly mir: MachineFunction,
    private readonly model: SchedulingModel,
  ) {
    this.scheduler = new ListScheduler(mir, model);
  }

  run(body: Body): void {
    const keepsMemoryOrder = hasOrderedAccesses(body);
    const checker = this.mir.isVerifying ? new ScheduleChecker(this.mir, this.model, keepsMemoryOrder) : undefined;
    this.scheduler.run(keepsMemoryOrder);
    checker?.check();
  }
}
