/**
 * Verifies a body in one sweep, which every compile pays for.
 *
 * The sweep checks the types of each instruction, and settles on the spot the uses that are plainly dominated: those
 * of an earlier instruction in the same block, or of one in the entry block. It leaves the other uses, the phis and
 * the exception pads in lists, so a function that has none of them never needs its predecessors or dominators.
 */
import { INITIAL_CAPACITY, zeroed } from '../../arena/columns.js';
import type { Body } from '../body.js';
import { InputError } from '../errors.js';
import { NO_BLOCK, NO_STRING, NO_VALUE, type Block, type Value } from '../ids.js';
import { Op, isCallOp, isTerminatorOp } from '../opcodes.js';
import { checkExceptionHandling } from './exceptions.js';
import { fail } from './faults.js';
import { FlowChecker } from './flow-checker.js';
import { InstructionChecker } from './instruction-checker.js';

/** A thread keeps one, for it remembers the types, constants and signatures that it has found valid. */
export class BodyVerifier {
  private checker: InstructionChecker | undefined = undefined;
  private readonly flow = new FlowChecker();
  /** By value: whether the sweep has passed it. */
  private isPassed: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  private current: Value = NO_VALUE;

  /** The body's module must have passed `verifyModule`. */
  verify(body: Body): void {
    if (this.checker?.facts.module !== body.module) this.checker = new InstructionChecker(body.module);
    const checker = this.checker;
    checker.usesExceptions = false;
    this.isPassed = zeroed(this.isPassed, body.valueCount);
    this.flow.clear();
    this.current = NO_VALUE;
    try {
      if (body.entryBlock === NO_BLOCK) fail('the body of a function must have at least one block');
      if (body.addressKey[body.entryBlock] !== NO_STRING) fail("'blockaddress' cannot name the entry block");
      for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
        this.checkBlock(body, block, checker);
      }
      if (checker.usesExceptions) checkExceptionHandling(body, checker.facts);
      this.flow.check(body);
    } catch (error) {
      throw error instanceof InputError ? error.atValue(this.current).inSymbol(body.symbol) : error;
    }
  }

  private checkBlock(body: Body, block: Block, checker: InstructionChecker): void {
    const { op, next, operandCount, block: blockOf, entryBlock } = body;
    const isPassed = this.isPassed;
    const last = body.lastInstruction[block];
    if (!isTerminatorOp(op[last])) fail("a block must end with a terminator, such as 'ret' or 'br'", last);
    // The result of a terminator does not exist on all of its edges.
    const entryTerminator = body.lastInstruction[entryBlock];
    for (let user = body.firstInstruction[block]; user !== NO_VALUE; user = next[user]) {
      this.current = user;
      const isPhi = op[user] === Op.Phi;
      for (let index = 0; index < operandCount[user]; index++) {
        const value = body.operand(user, index);
        const home = blockOf[value];
        if (home === NO_BLOCK) {
          if (op[value] < Op.Argument || op[value] > Op.Float) checkOutsideValue(body, user, index, checker);
        } else if (isPhi) continue;
        else if (home === block ? isPassed[value] === 0 : home !== entryBlock || value === entryTerminator) {
          this.flow.addUse(user, value);
        }
      }
      isPassed[user] = 1;
      if (isPhi) this.flow.addPhi(body, user);
      else if (user !== last && isTerminatorOp(op[user])) fail('a terminator must be last in its block');
      checker.check(body, user);
      if (body.hasAttachments && body.attachments[user] !== 0) checker.attachments.check(body, user);
    }
    for (let edge = body.successorCount(last) - 1; edge >= 0; edge--) {
      const successor = body.successor(last, edge);
      if (successor === entryBlock) fail('nothing may branch to the entry block');
      if (body.lastInstruction[successor] === NO_VALUE) fail('this branches to a block that is not defined');
    }
  }
}

/** An operand that is in no block, and is not an argument or a plain number. */
function checkOutsideValue(body: Body, user: Value, index: number, checker: InstructionChecker): void {
  const value = body.operand(user, index);
  const op = body.op[value];
  if (op === Op.Placeholder || op > Op.LocalMetadata) fail(`operand ${index + 1} is not defined in this function`);
  // A callee has rules of its own.
  if (index === 0 && isCallOp(body.op[user])) return;
  if (op === Op.Global) checker.constants.checkAddressOf(body.globalSymbol(value));
  else if (op === Op.Constant) checker.constants.check(body.constantOf(value));
}
