/**
 * Rewrites a function into the legal form that `mir/legality.ts` defines.
 *
 * Nearly every function has only legal scalar types. One sweep over its rows shows that, and finds the few
 * instructions that depend on the target. Otherwise the users of those, and of illegal values, are visited too. A rule may emit anything,
 * legal or not, as long as it makes progress: what it emits is visited next.
 *
 * A rule replaces an instruction of illegal type by a `Pack` of its parts, which stands in no block, and later rules
 * read the parts from there. If a value has not been taken apart yet, they get `Part` rows instead, and those are
 * replaced once it has been. So the order of visits affects only how much is folded. What remains at the end are the
 * `Part`s of values that stay whole, such as arguments and calls.
 */
import { INITIAL_CAPACITY, zeroed } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import type { Body } from '../../ir/body.js';
import { InputError } from '../../ir/errors.js';
import { NO_BLOCK, NO_VALUE, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import type { Module } from '../../ir/module.js';
import { Op, isTerminatorOp } from '../../ir/opcodes.js';
import type { Legality } from '../../mir/legality.js';
import { Form, type TypeParts } from '../type-parts.js';
import { foldAddress, materialize, needsInstructions } from './constants.js';
import { shortenRest } from './control-flow.js';
import { declaresTypeTests, lowerTypeTests } from '../../ir/type-tests.js';
import { convertIntrinsicCall } from './intrinsic-calls.js';
import { KEEP, Lowering } from './lowering.js';
import { resolvePart } from './movement.js';
import { splitRecords } from './records.js';
import { isAlwaysLegal, rewrite } from './rules.js';

export class Legalizer {
  private lowering: Lowering | undefined = undefined;
  /** The instructions of the original function that are to be visited, in order. */
  private readonly agenda = new IntList<Value>();
  /** By row: whether it may be illegal or be replaced. */
  private isSuspect: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  private readonly stack = new IntList<Value>();
  private readonly unresolvedParts = new IntList<Value>();
  /** The row being looked at, for errors. */
  private current: Value = NO_VALUE;
  private replacedTerminator = false;
  private hasTypeTests: boolean | undefined = undefined;

  constructor(
    private readonly module: Module,
    private readonly legality: Legality,
    private readonly typeParts: TypeParts,
  ) {}

  /** Returns whether blocks or edges may have changed. */
  run(body: Body): boolean {
    if (body.module !== this.module) throw new Error('a legalizer serves one module');
    if (this.lowering?.body !== body) this.lowering = new Lowering(body, this.legality, this.typeParts);
    const blockCount = body.blockCount;
    this.replacedTerminator = false;
    if ((this.hasTypeTests ??= declaresTypeTests(this.module))) lowerTypeTests(this.lowering.builder);
    try {
      if (!this.sweep(this.lowering)) this.listAffectedInstructions(body);
      if (this.agenda.length > 0) this.rewriteAgenda(this.lowering);
    } catch (error) {
      throw error instanceof InputError ? error.atValue(this.current) : error;
    }
    return this.replacedTerminator || body.blockCount !== blockCount;
  }

  /** Folds addresses, drops hints and lists the instructions in doubt. Returns whether all others are wholly legal. */
  private sweep(lowering: Lowering): boolean {
    const body = lowering.body;
    let isPlain = true;
    const isSuspect = (this.isSuspect = zeroed(this.isSuspect, body.valueCount));
    this.agenda.clear();
    for (let row = 1, end = body.valueCount; row < end; row++) {
      this.current = row;
      const op = body.op[row];
      if (body.block[row] !== NO_BLOCK) {
        if (!isAlwaysLegal(lowering, row)) {
          if (op === Op.Call && isHint(body, row)) {
            body.erase(row);
            continue;
          }
          this.agenda.push(row);
          isSuspect[row] = 1;
        }
      } else if (body.useCount[row] === 0) continue;
      else if (op === Op.Global || op === Op.Constant) {
        const address = op === Op.Constant ? foldAddress(body, body.constantOf(row)) : NO_VALUE;
        if (address !== NO_VALUE) body.replaceAllUses(row, address);
        else if (needsInstructions(lowering, row)) {
          isPlain = false;
          isSuspect[row] = 1;
        }
      }
      if (this.typeParts.form(body.type[row]) !== Form.Scalar) {
        isPlain = false;
        isSuspect[row] = 1;
      }
    }
    return isPlain;
  }

  private listAffectedInstructions(body: Body): void {
    const isSuspect = this.isSuspect;
    this.agenda.clear();
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      for (let row = body.firstInstruction[block]; row !== NO_VALUE; row = body.next[row]) {
        let isAffected = isSuspect[row] !== 0;
        for (let index = body.operandCount[row] - 1; index >= 0 && !isAffected; index--) {
          const operand = body.operand(row, index);
          isAffected = operand < isSuspect.length && isSuspect[operand] !== 0;
        }
        if (isAffected) this.agenda.push(row);
      }
    }
  }

  private rewriteAgenda(lowering: Lowering): void {
    const { agenda, unresolvedParts } = this;
    const firstNew = lowering.body.valueCount;
    lowering.reset();
    unresolvedParts.clear();
    this.stack.clear();
    for (let index = 0; index < agenda.length; index++) this.legalize(lowering, agenda.at(index));
    for (let index = 0, end = unresolvedParts.length; index < end; index++)
      this.legalize(lowering, unresolvedParts.at(index));
    if (lowering.body.hasRecords) splitRecords(lowering.body);
    this.removeUnused(lowering.body, firstNew);
  }

  /** Visits an instruction and then, depth first, all that comes of it. */
  private legalize(lowering: Lowering, root: Value): void {
    const body = lowering.body;
    const stack = this.stack;
    stack.push(root);
    while (stack.length > 0) {
      const instruction = stack.pop();
      if (body.block[instruction] === NO_BLOCK) continue;
      const firstNew = body.valueCount;
      this.current = instruction;
      this.visit(lowering, instruction);
      for (let row = body.valueCount - 1; row >= firstNew; row--) stack.push(row);
    }
  }

  private visit(lowering: Lowering, instruction: Value): void {
    const { body, builder } = lowering;
    const op = body.op[instruction];
    if (op === Op.Call && body.intrinsic(instruction) !== Intrinsic.None) convertIntrinsicCall(body, instruction);
    builder.before(instruction);
    let result: Value;
    if (op === Op.Part) {
      result = resolvePart(lowering, instruction) || KEEP;
      if (result === KEEP) this.unresolvedParts.push(instruction);
    } else {
      materializeOperands(lowering, instruction);
      const blockCount = body.blockCount;
      result = rewrite(lowering, instruction);
      if (body.blockCount > blockCount && op !== Op.Phi) shortenRest(builder, instruction);
    }
    if (op === Op.Switch || (result !== KEEP && isTerminatorOp(op))) this.replacedTerminator = true;
    if (result === NO_VALUE) body.erase(instruction);
    else if (result !== KEEP) replace(lowering, instruction, body.resolve(result));
  }

  /** Rules make all the parts of their results, wanted or not. This also ends the `Pack`s that stand in no block. */
  private removeUnused(body: Body, firstNew: Value): void {
    const stack = this.stack;
    for (let row = firstNew; row < body.valueCount; row++) stack.push(row);
    while (stack.length > 0) {
      const row = stack.pop();
      const isLoosePack = body.op[row] === Op.Pack && body.block[row] === NO_BLOCK;
      if (!isLoosePack && (body.block[row] === NO_BLOCK || body.useCount[row] > 0 || body.hasSideEffects(row)))
        continue;
      for (let index = 0; index < body.operandCount[row]; index++) {
        if (body.operand(row, index) >= firstNew) stack.push(body.operand(row, index));
      }
      if (isLoosePack) body.reshape(row, 0, 0);
      else body.erase(row);
    }
  }
}

function isHint(body: Body, call: Value): boolean {
  const intrinsic = body.intrinsic(call);
  return intrinsic >= Intrinsic.Assume && intrinsic <= Intrinsic.DebugLabel && body.useCount[call] === 0;
}

/** The users of an instruction may have had their visit, so what they get must be fit to be an operand. */
function replace(lowering: Lowering, instruction: Value, replacement: Value): void {
  const { body, builder } = lowering;
  // Unreachable code may define a value by itself.
  if (replacement === instruction) replacement = body.poison(body.type[instruction]);
  else if (needsInstructions(lowering, replacement)) {
    builder.before(instruction);
    replacement = materialize(lowering, replacement);
  }
  body.replace(instruction, replacement);
}

/** Computes the constants that need instructions right before their user or, for a phi, where their edge starts. */
function materializeOperands(lowering: Lowering, instruction: Value): void {
  const { body, builder } = lowering;
  const op = body.op[instruction];
  if (op === Op.LandingPad || (op === Op.Intrinsic && body.intrinsic(instruction) === Intrinsic.ThreadLocalAddress))
    return;
  // The entries of a phi for the same block must stay equal.
  let madeIn: Map<number, Value> | undefined;
  for (let index = 0; index < body.operandCount[instruction]; index++) {
    const operand = body.operand(instruction, index);
    if (!needsInstructions(lowering, operand)) continue;
    if (op === Op.Phi) {
      const block = body.incomingBlock(instruction, index);
      madeIn ??= new Map();
      builder.before(body.lastInstruction[block]);
      if (!madeIn.has(block)) madeIn.set(block, materialize(lowering, operand));
      body.setOperand(instruction, index, madeIn.get(block) as Value);
      builder.before(instruction);
    } else body.setOperand(instruction, index, materialize(lowering, operand));
  }
}
