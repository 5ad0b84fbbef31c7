import { INITIAL_CAPACITY, scratch } from '../arena/columns.js';
import type { Body } from '../ir/body.js';
import { NO_BLOCK, NO_VALUE, type Value } from '../ir/ids.js';

/** The instructions that use each value, once for each use and in the order of the blocks. It is a snapshot. */
export class Users {
  /** The users of a value run from `start[value]` to `start[value + 1]` in `users`. */
  start: Int32Array = new Int32Array(INITIAL_CAPACITY);
  users: Int32Array = new Int32Array(INITIAL_CAPACITY);

  compute(body: Body): this {
    const start = (this.start = scratch(this.start, body.valueCount + 1));
    let total = 0;
    for (let value = 0; value < body.valueCount; value++) start[value] = total += body.useCount[value];
    start[body.valueCount] = total;
    const users = (this.users = scratch(this.users, total));
    for (let block = body.lastBlock; block !== NO_BLOCK; block = body.previousBlock[block]) {
      for (let user = body.lastInstruction[block]; user !== NO_VALUE; user = body.previous[user]) {
        for (let index = body.operandCount[user] - 1; index >= 0; index--) {
          users[--start[body.operand(user, index)]] = user;
        }
      }
    }
    // Uses by rows outside any block, such as wrapped metadata arguments, leave a gap that reads as no instruction.
    for (let value = 1, end = start[0] + body.useCount[0]; value < body.valueCount; value++) {
      while (start[value] > end) users[--start[value]] = NO_VALUE;
      end += body.useCount[value];
    }
    return this;
  }

  count(value: Value): number {
    return this.start[value + 1] - this.start[value];
  }

  /** None for a user that is not an instruction. */
  user(value: Value, index: number): Value {
    return this.users[this.start[value] + index];
  }
}
