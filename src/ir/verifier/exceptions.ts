/** The rules for exception pads, both landing pads and funclets, and for the edges that lead to them. */
import type { Body } from '../body.js';
import { InputError } from '../errors.js';
import { Flag } from '../flags.js';
import { NO_BLOCK, NO_TYPE, NO_VALUE, type Block, type TypeId, type Value } from '../ids.js';
import { Intrinsic } from '../intrinsics.js';
import { OP_SPELLING, OP_TRAITS, Op, Trait, isConstantOp } from '../opcodes.js';
import { SymbolProperty } from '../symbols.js';
import { Type, TypeKind } from '../types.js';
import { fail } from './faults.js';
import { Fact, type TypeFacts } from './type-facts.js';

export function checkExceptionHandling(body: Body, facts: TypeFacts): void {
  new ExceptionChecker(body, facts).check();
}

class ExceptionChecker {
  /** The pad that each block starts with, if any. */
  private readonly pads = new Map<Block, Value>();
  /** Where exceptions go that leave each funclet: a pad, or none for the caller. */
  private readonly exits = new Map<Value, Value>();
  private exceptionType: TypeId = NO_TYPE;
  private current: Value = NO_VALUE;

  constructor(
    private readonly body: Body,
    private readonly facts: TypeFacts,
  ) {}

  check(): void {
    const body = this.body;
    try {
      for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
        for (let pad = body.firstInstruction[block]; pad !== NO_VALUE; pad = body.next[pad]) {
          if ((OP_TRAITS[body.op[pad]] & Trait.Pad) !== 0) this.checkPad((this.current = pad));
        }
      }
      for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
        this.checkTerminator((this.current = body.lastInstruction[block]));
      }
      this.checkExitsEnd();
    } catch (error) {
      throw error instanceof InputError ? error.atValue(this.current) : error;
    }
  }

  private checkPad(pad: Value): void {
    const body = this.body;
    const op = body.op[pad];
    const block = body.block[pad];
    this.requirePersonality();
    if (body.firstNonPhi(block) !== pad) fail(`'${OP_SPELLING[op]}' must be first in its block, after any phis`);
    if (block === body.entryBlock) fail('the entry block cannot be an exception pad');
    this.pads.set(block, pad);
    if (op === Op.LandingPad) return this.checkLandingPad(pad);
    const parent = body.operand(pad, 0);
    if (op === Op.CatchPad) {
      if (body.op[parent] !== Op.CatchSwitch) fail("'catchpad' must be within a 'catchswitch'");
    } else if (!this.isFunclet(parent) && !(body.op[parent] === Op.Null && body.type[parent] === Type.Token)) {
      fail(`'${OP_SPELLING[op]}' must be within 'none', a 'catchpad' or a 'cleanuppad'`);
    }
  }

  private checkLandingPad(pad: Value): void {
    const { body, facts } = this;
    this.checkExceptionType(body.type[pad]);
    if (body.operandCount[pad] === 0 && (body.flags[pad] & Flag.Cleanup) === 0) {
      fail("'landingpad' needs a clause or 'cleanup'");
    }
    for (let index = 0; index < body.operandCount[pad]; index++) {
      const clause = body.operand(pad, index);
      const type = body.type[clause];
      if (!isConstantOp(body.op[clause])) fail("the clauses of 'landingpad' must be constants");
      if (facts.types.kind(type) !== TypeKind.Array) facts.require(type, Fact.Pointer, "a 'catch' clause");
    }
  }

  private checkExceptionType(type: TypeId): void {
    if (type !== Type.Token) this.facts.require(type, Fact.Data, 'an exception');
    this.exceptionType ||= type;
    this.facts.requireType(type, this.exceptionType, "every 'landingpad' and 'resume' of this function");
  }

  private requirePersonality(): void {
    const body = this.body;
    if (body.module.symbols.property(body.symbol, SymbolProperty.Personality) !== 0) return;
    fail(`a function with '${OP_SPELLING[body.op[this.current]]}' needs a personality`);
  }

  private checkTerminator(terminator: Value): void {
    const body = this.body;
    const op = body.op[terminator];
    const count = body.successorCount(terminator);
    const unwinds =
      op === Op.Invoke ||
      (op === Op.CleanupReturn && count > 0) ||
      (op === Op.CatchSwitch && (body.flags[terminator] & Flag.HasUnwindTarget) !== 0);
    const ordinaryCount = unwinds ? count - 1 : count;
    if (op === Op.Resume) {
      this.requirePersonality();
      this.checkExceptionType(body.type[body.operand(terminator, 0)]);
    } else if (op === Op.CatchReturn || op === Op.CleanupReturn) {
      const expected = op === Op.CatchReturn ? Op.CatchPad : Op.CleanupPad;
      if (body.op[body.operand(terminator, 0)] !== expected)
        fail(`'${OP_SPELLING[op]}' needs a '${OP_SPELLING[expected]}'`);
    } else if (op === Op.CatchSwitch && ordinaryCount === 0) fail("'catchswitch' needs a handler");

    for (let edge = 0; edge < ordinaryCount; edge++) {
      const pad = this.padAt(terminator, edge);
      if (op === Op.CatchSwitch) {
        if (body.op[pad] !== Op.CatchPad || body.operand(pad, 0) !== terminator) {
          fail("each handler of a 'catchswitch' must start with a 'catchpad' within it");
        }
      } else if (pad !== NO_VALUE)
        fail(`only unwinding may lead to a block that starts with '${OP_SPELLING[body.op[pad]]}'`);
    }
    if (unwinds) this.checkUnwindEdge(terminator, this.padAt(terminator, ordinaryCount));
    else if (op === Op.CleanupReturn) this.leaveFunclets(body.operand(terminator, 0), NO_VALUE);
  }

  private checkUnwindEdge(terminator: Value, pad: Value): void {
    const body = this.body;
    const op = body.op[terminator];
    if (pad === NO_VALUE) fail(`'${OP_SPELLING[op]}' must unwind to a block that starts with an exception pad`);
    if (body.op[pad] === Op.CatchPad) fail("only its 'catchswitch' may lead to a 'catchpad'");
    if (body.op[pad] === Op.LandingPad) {
      if (op !== Op.Invoke) fail("only 'invoke' may unwind to a 'landingpad'");
    } else if (op === Op.Invoke) {
      // An intrinsic that cannot throw need not say which funclet it is in.
      const funclet = this.funcletOfCall(terminator);
      if (funclet !== NO_VALUE || body.intrinsic(terminator) === Intrinsic.None) this.leaveFunclets(funclet, pad);
    } else {
      const from = op === Op.CatchSwitch ? terminator : body.operand(terminator, 0);
      if (from === this.parentOf(pad)) fail(`'${OP_SPELLING[op]}' must unwind out of its own pad`);
      this.leaveFunclets(from, pad);
    }
  }

  /** An exception leaves any number of nested pads, starting at `from`, and then enters just one. */
  private leaveFunclets(from: Value, target: Value): void {
    const outer = target === NO_VALUE ? NO_VALUE : this.parentOf(target);
    for (let pad = from, steps = 0; pad !== outer; pad = this.parentOf(pad)) {
      if (pad === target) fail('an exception pad cannot handle the exceptions raised within it');
      if (pad === NO_VALUE) fail('an unwind edge may enter only one exception pad');
      if (++steps > this.pads.size) fail('exception pads are nested in a cycle');
      // Whoever left this pad before has checked the rest of the way.
      if (this.exits.get(pad) === target) return;
      if (this.exits.has(pad)) fail('all exceptions that leave a funclet must unwind to the same place');
      this.exits.set(pad, target);
    }
  }

  /** Following exceptions from pad to pad must not lead in a circle. */
  private checkExitsEnd(): void {
    const reachedFrom = new Map<Value, Value>();
    for (const start of this.exits.keys()) {
      let pad = start;
      for (; pad !== NO_VALUE && !reachedFrom.has(pad); pad = this.exits.get(pad) ?? NO_VALUE)
        reachedFrom.set(pad, start);
      if (reachedFrom.get(pad) === start) fail("exception pads cannot handle each other's exceptions", pad);
    }
  }

  private funcletOfCall(call: Value): Value {
    const body = this.body;
    const { signatures, strings } = body.module;
    const signature = body.signature(call);
    let input = body.callArgumentCount(call);
    for (let index = 0; index < signatures.bundleCount(signature); index++) {
      const { tag, inputCount } = signatures.bundle(signature, index);
      if (strings.equals(tag, 'funclet')) return body.callArgument(call, input);
      input += inputCount;
    }
    return NO_VALUE;
  }

  private padAt(terminator: Value, edge: number): Value {
    return this.pads.get(this.body.successor(terminator, edge)) ?? NO_VALUE;
  }

  private parentOf(pad: Value): Value {
    const parent = this.body.operand(pad, 0);
    return this.body.op[parent] === Op.Null ? NO_VALUE : parent;
  }

  private isFunclet(value: Value): boolean {
    return this.body.op[value] === Op.CatchPad || this.body.op[value] === Op.CleanupPad;
  }
}
