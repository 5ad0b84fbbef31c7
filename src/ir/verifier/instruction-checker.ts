import { zeroed } from '../../arena/columns.js';
import type { Body } from '../body.js';
import { ConstantKind } from '../constants.js';
import { Flag, alignmentLog2Of } from '../flags.js';
import { type TypeId, type Value } from '../ids.js';
import type { Module } from '../module.js';
import { OP_SHAPE, OP_SPELLING, Op, Shape } from '../opcodes.js';
import { Type } from '../types.js';
import { checkAtomic } from './atomics.js';
import { AttachmentChecker } from './attachment-checker.js';
import { CallChecker } from './call-checker.js';
import { ConstantChecker } from './constant-checker.js';
import { fail } from './faults.js';
import {
  AddressWalk,
  NOT_CONSTANT,
  checkBinary,
  checkCast,
  checkComparison,
  checkLaneAccess,
  checkSelect,
} from './operations.js';
import { Fact, TypeFacts } from './type-facts.js';

const MAX_ALIGNMENT_LOG2 = 32;

/** The rules that each instruction must meet by itself: mostly, the types of its operands and result. */
export class InstructionChecker {
  readonly facts: TypeFacts;
  readonly constants: ConstantChecker;
  readonly attachments: AttachmentChecker;
  /** Set on meeting an instruction that `checkExceptionHandling` must see. */
  usesExceptions = false;
  private readonly calls: CallChecker;
  private readonly walk: AddressWalk;
  /** By value: the last switch that has it as a case, as a number from `switchCount`. */
  private caseOwner: Int32Array = new Int32Array(0);
  private switchCount = 0;

  constructor(module: Module) {
    this.facts = new TypeFacts(module);
    this.constants = new ConstantChecker(this.facts);
    this.calls = new CallChecker(this.facts, this.constants);
    this.walk = new AddressWalk(this.facts);
    this.attachments = new AttachmentChecker(this.facts);
  }

  /** The instructions that make up most of a program are here, and the others in `checkUncommon`. */
  check(body: Body, instruction: Value): void {
    const facts = this.facts;
    const op: Op = body.op[instruction];
    const result = body.type[instruction];
    const first = body.operandCount[instruction] === 0 ? Type.Void : operandType(body, instruction, 0);
    switch (op) {
      case Op.Load:
        return this.checkAccess(body, instruction, result, first);
      case Op.Store:
        return this.checkAccess(body, instruction, first, operandType(body, instruction, 1));
      case Op.GetElementPtr:
        return this.checkAddress(body, instruction, first);
      case Op.Jump:
        return;
      case Op.Branch:
        return facts.requireType(first, Type.I1, 'the condition of a branch');
      case Op.Call:
        if ((body.flags[instruction] & Flag.Fast) !== 0) this.checkFastMath(result);
        return this.calls.check(body, instruction);
      case Op.ICmp:
      case Op.FCmp:
        return facts.requireType(
          result,
          checkComparison(facts, op, first, operandType(body, instruction, 1)),
          'the result',
        );
      case Op.Alloca:
        facts.require(body.elementType(instruction), Fact.Sized, "what 'alloca' allocates");
        facts.require(first, Fact.Integer, "the count of 'alloca'");
        facts.require(result, Fact.Pointer, 'the result');
        return checkAlignment(body.flags[instruction]);
      case Op.Return:
        return facts.requireType(
          first,
          facts.types.result(body.module.symbols.valueType[body.symbol]),
          'the returned value',
        );
    }
    const shape = OP_SHAPE[op];
    if (shape === Shape.Cast) checkCast(facts, op, first, result);
    else if (shape === Shape.Special) this.checkUncommon(body, instruction, first);
    else if (shape === Shape.IntegerBinary || shape === Shape.FloatBinary) {
      const operands = shape === Shape.IntegerBinary ? Fact.Integers : Fact.Floats;
      checkBinary(facts, op, operands, result, first, operandType(body, instruction, 1));
    } else fail(`'${OP_SPELLING[op]}' is not an instruction of LLVM IR`);
  }

  private checkAccess(body: Body, access: Value, type: TypeId, pointer: TypeId): void {
    if (pointer !== Type.Pointer) this.facts.require(pointer, Fact.Pointer, 'the address');
    this.facts.require(type, Fact.Sized, 'a value in memory');
    const flags = body.flags[access];
    checkAlignment(flags);
    if ((flags & Flag.Ordering) !== 0) checkAtomic(body, access, this.facts);
  }

  private checkAddress(body: Body, address: Value, base: TypeId): void {
    const walk = this.walk;
    walk.begin(body.elementType(address), base);
    for (let position = 1; position < body.operandCount[address]; position++) {
      const index = body.operand(address, position);
      const type = body.type[index];
      const op = body.op[index];
      let field = NOT_CONSTANT;
      if (op === Op.Integer && type === Type.I32) field = body.lowWord(index);
      else if (op === Op.Constant || op === Op.Null) field = walk.fieldNumber(body.constantOf(index));
      walk.step(type, field);
    }
    walk.end(body.type[address]);
  }

  private checkUncommon(body: Body, instruction: Value, first: TypeId): void {
    const facts = this.facts;
    const result = body.type[instruction];
    switch (body.op[instruction]) {
      case Op.Phi:
        facts.require(result, Fact.Data, 'a phi');
        for (let index = body.operandCount[instruction] - 1; index >= 0; index--) {
          facts.requireType(operandType(body, instruction, index), result, 'each value of this phi');
        }
        if ((body.flags[instruction] & Flag.Fast) !== 0) this.checkFastMath(result);
        return;
      case Op.Switch:
        return this.checkSwitch(body, instruction, first);
      case Op.Unreachable:
        return;
      case Op.IndirectBranch:
        return facts.require(first, Fact.Pointer, "the address of 'indirectbr'");
      case Op.Invoke:
        this.usesExceptions = true;
        return this.calls.check(body, instruction);
      case Op.CallBranch:
        return this.calls.check(body, instruction);
      case Op.Fence:
      case Op.CompareExchange:
      case Op.AtomicUpdate:
        checkAlignment(body.flags[instruction]);
        return checkAtomic(body, instruction, facts);
      case Op.VaArg:
        facts.require(first, Fact.Pointer, "the list of 'va_arg'");
        return facts.require(result, Fact.Sized, "the result of 'va_arg'");
      case Op.Resume:
      case Op.LandingPad:
      case Op.CatchSwitch:
      case Op.CatchPad:
      case Op.CleanupPad:
      case Op.CatchReturn:
      case Op.CleanupReturn:
        this.usesExceptions = true;
        return;
      default:
        facts.requireType(result, this.deriveResult(body, instruction, first), 'the result');
    }
  }

  /** For the instructions whose operands decide the type of their result. */
  private deriveResult(body: Body, instruction: Value, first: TypeId): TypeId {
    const facts = this.facts;
    const count = body.operandCount[instruction];
    const second = count > 1 ? operandType(body, instruction, 1) : Type.Void;
    const third = count > 2 ? operandType(body, instruction, 2) : Type.Void;
    switch (body.op[instruction]) {
      case Op.Select:
        if ((body.flags[instruction] & Flag.Fast) !== 0) this.checkFastMath(second);
        return checkSelect(facts, first, second, third);
      case Op.FNeg:
        facts.require(first, Fact.Floats, "the operand of 'fneg'");
        return first;
      case Op.Freeze:
        facts.require(first, Fact.Data, "the operand of 'freeze'");
        return first;
      case Op.ExtractElement:
        return checkLaneAccess(facts, first, second);
      case Op.InsertElement:
        return checkLaneAccess(facts, first, third, second);
      case Op.ShuffleVector:
        return this.checkShuffle(body, instruction, first, second);
      case Op.ExtractValue:
        return this.indexedMember(body, instruction, first);
      default:
        facts.requireType(second, this.indexedMember(body, instruction, first), 'the inserted value');
        return first;
    }
  }

  private checkSwitch(body: Body, instruction: Value, type: TypeId): void {
    this.facts.require(type, Fact.Integer, "the value of 'switch'");
    if (body.valueCount > this.caseOwner.length) this.caseOwner = zeroed(this.caseOwner, body.valueCount);
    const owner = ++this.switchCount;
    for (let index = 1; index < body.operandCount[instruction]; index++) {
      const value = body.operand(instruction, index);
      this.facts.requireType(body.type[value], type, "each case of this 'switch'");
      const isWide =
        body.op[value] === Op.Constant && body.module.constants.kind(body.constantOf(value)) === ConstantKind.Integer;
      if (body.op[value] !== Op.Integer && !isWide) fail(`case ${index} of this 'switch' is not an integer constant`);
      // Equal constants share a row.
      if (this.caseOwner[value] === owner) {
        fail(`this 'switch' has two cases for ${body.module.constants.bigValue(body.constantOf(value))}`);
      }
      this.caseOwner[value] = owner;
    }
  }

  private checkShuffle(body: Body, shuffle: Value, first: TypeId, second: TypeId): TypeId {
    const facts = this.facts;
    const types = facts.types;
    facts.require(first, Fact.Vector, 'the first operand');
    facts.requireType(second, first, 'the second operand');
    facts.require(body.type[shuffle], Fact.Vector, 'the result');
    const isScalable = types.isScalable(first);
    const limit = isScalable ? 1 : types.elementCount(first) * 2;
    for (let lane = 0; lane < body.extraCount[shuffle]; lane++) {
      const source = body.extra(shuffle, lane);
      if (source < -1 || source >= limit) fail(`the mask selects element ${source >>> 0}, but there are only ${limit}`);
    }
    const length = isScalable ? types.elementCount(body.type[shuffle]) : body.extraCount[shuffle];
    return types.vector(types.element(first), length, isScalable);
  }

  private indexedMember(body: Body, instruction: Value, type: TypeId): TypeId {
    const facts = this.facts;
    if (body.extraCount[instruction] === 0) fail(`'${OP_SPELLING[body.op[instruction]]}' needs an index`);
    for (let position = 0; position < body.extraCount[instruction]; position++) {
      const index = body.extra(instruction, position) >>> 0;
      facts.require(type, Fact.Aggregate, 'what is indexed');
      if (index >= facts.types.memberCount(type)) fail(`${facts.text(type)} has no member ${index}`);
      type = facts.types.member(type, index);
    }
    return type;
  }

  private checkFastMath(type: TypeId): void {
    if (!this.facts.isMadeOfFloats(type)) fail(`fast-math flags do not apply to ${this.facts.text(type)}`);
  }
}

function operandType(body: Body, instruction: Value, index: number): TypeId {
  return body.type[body.operand(instruction, index)];
}

function checkAlignment(flags: number): void {
  if (alignmentLog2Of(flags) > MAX_ALIGNMENT_LOG2) fail(`an alignment cannot exceed 2^${MAX_ALIGNMENT_LOG2}`);
}
