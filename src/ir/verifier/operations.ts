/** The typing rules that instructions share with constant expressions. */
import { ConstantKind } from '../constants.js';
import { NO_CONSTANT, NO_TYPE, type ConstantId, type TypeId } from '../ids.js';
import { OP_SPELLING, Op } from '../opcodes.js';
import { Type } from '../types.js';
import { fail } from './faults.js';
import { Fact, type TypeFacts } from './type-facts.js';

/** `operands` is `Fact.Integers` or `Fact.Floats`. */
export function checkBinary(
  facts: TypeFacts,
  op: Op,
  operands: Fact,
  result: TypeId,
  left: TypeId,
  right: TypeId,
): void {
  if (!facts.has(left, operands)) facts.refuse(left, operands, `an operand of '${OP_SPELLING[op]}'`);
  facts.requireType(right, left, 'the second operand');
  facts.requireType(result, left, 'the result');
}

export function checkCast(facts: TypeFacts, op: Op, from: TypeId, to: TypeId): void {
  const isValid = op === Op.BitCast ? isValidBitCast(facts, from, to) : isValidConversion(facts, op, from, to);
  if (!isValid) fail(`'${OP_SPELLING[op]}' cannot convert ${facts.text(from)} to ${facts.text(to)}`);
}

function isValidConversion(facts: TypeFacts, op: Op, from: TypeId, to: TypeId): boolean {
  const types = facts.types;
  if (facts.has(from, Fact.Vector) || facts.has(to, Fact.Vector)) {
    if (!facts.haveSameShape(from, to)) return false;
    from = types.element(from);
    to = types.element(to);
  }
  const source = facts.of(from);
  const target = facts.of(to);
  switch (op) {
    case Op.Trunc:
      return (source & target & Fact.Integer) !== 0 && types.bits(from) > types.bits(to);
    case Op.ZExt:
    case Op.SExt:
      return (source & target & Fact.Integer) !== 0 && types.bits(from) < types.bits(to);
    case Op.FPTrunc:
      return (source & target & Fact.Float) !== 0 && types.bits(from) > types.bits(to);
    case Op.FPExt:
      return (source & target & Fact.Float) !== 0 && types.bits(from) < types.bits(to);
    case Op.FPToUI:
    case Op.FPToSI:
      return (source & Fact.Float) !== 0 && (target & Fact.Integer) !== 0;
    case Op.UIToFP:
    case Op.SIToFP:
      return (source & Fact.Integer) !== 0 && (target & Fact.Float) !== 0;
    case Op.PtrToInt:
      return (source & Fact.Pointer) !== 0 && (target & Fact.Integer) !== 0;
    case Op.PtrToAddr:
      if ((source & Fact.Pointer) === 0 || (target & Fact.Integer) === 0) return false;
      return types.bits(to) === facts.module.layout.indexBits(types.addressSpace(from));
    case Op.IntToPtr:
      return (source & Fact.Integer) !== 0 && (target & Fact.Pointer) !== 0;
    default:
      return (source & target & Fact.Pointer) !== 0 && from !== to;
  }
}

function isValidBitCast(facts: TypeFacts, from: TypeId, to: TypeId): boolean {
  const either = facts.of(from) | facts.of(to);
  if ((facts.of(from) & facts.of(to) & Fact.Data) === 0 || (either & Fact.Aggregate) !== 0) return false;
  if (from === to) return true;
  if (facts.has(from, Fact.Scalable) !== facts.has(to, Fact.Scalable)) return false;
  const { types, layout } = facts.module;
  if ((either & Fact.Pointers) !== 0 && types.scalar(from) !== types.scalar(to)) return false;
  const hasBits = (type: TypeId): boolean => type === Type.X86Amx || facts.has(type, Fact.Scalar | Fact.Vector);
  return hasBits(from) && hasBits(to) && layout.bits(from) === layout.bits(to);
}

/** Returns the type of the result, as do the next two. */
export function checkComparison(facts: TypeFacts, op: Op, left: TypeId, right: TypeId): TypeId {
  if (op === Op.ICmp) facts.require(left, Fact.Integers | Fact.Pointers, "an operand of 'icmp'");
  else facts.require(left, Fact.Floats, "an operand of 'fcmp'");
  facts.requireType(right, left, 'the second operand');
  return facts.types.withShapeOf(left, Type.I1);
}

export function checkSelect(facts: TypeFacts, condition: TypeId, ifTrue: TypeId, ifFalse: TypeId): TypeId {
  facts.require(ifTrue, Fact.Data, "a choice of 'select'");
  facts.requireType(ifFalse, ifTrue, "the second choice of 'select'");
  if (condition !== Type.I1) {
    facts.requireType(condition, facts.types.withShapeOf(ifTrue, Type.I1), "the condition of 'select'");
  }
  return ifTrue;
}

export function checkLaneAccess(facts: TypeFacts, vector: TypeId, index: TypeId, inserted: TypeId = NO_TYPE): TypeId {
  facts.require(vector, Fact.Vector, 'the first operand');
  facts.require(index, Fact.Integer, 'the index of an element');
  if (inserted === NO_TYPE) return facts.types.element(vector);
  facts.requireType(inserted, facts.types.element(vector), 'the inserted element');
  return vector;
}

export const NOT_CONSTANT = -1;

/** Follows the indices of a `getelementptr`: call `begin`, then `step` for each index, then `end`. */
export class AddressWalk {
  /** What the next index selects from, or none before the first, which steps over whole objects. */
  private container: TypeId = NO_TYPE;
  private source: TypeId = NO_TYPE;
  private result: TypeId = NO_TYPE;

  constructor(private readonly facts: TypeFacts) {}

  begin(source: TypeId, base: TypeId): void {
    const facts = this.facts;
    facts.require(base, Fact.Pointers, "the base of 'getelementptr'");
    facts.require(source, Fact.Sized, "what 'getelementptr' indexes");
    if (facts.has(source, Fact.Scalable) && facts.types.isStruct(source)) {
      fail("'getelementptr' cannot index a struct that holds a scalable vector");
    }
    this.container = NO_TYPE;
    this.source = source;
    this.result = base;
  }

  /** `field` is the value of the index if it is a constant `i32`, or a vector of one such. */
  step(indexType: TypeId, field: number): void {
    const { facts, container } = this;
    const types = facts.types;
    if (!facts.has(indexType, Fact.Integer)) this.widen(indexType);
    if (container === NO_TYPE) this.container = this.source;
    else if (types.isStruct(container)) {
      if (field < 0 || field >= types.fieldCount(container)) this.refuseField(field);
      this.container = types.field(container, field);
    } else if (facts.has(container, Fact.Aggregate | Fact.Vector)) this.container = types.element(container);
    else fail(`'getelementptr' has too many indices: ${facts.text(container)} has no members`);
  }

  end(result: TypeId): void {
    this.facts.requireType(result, this.result, 'the result');
  }

  /** The `field` to pass to `step` for a constant index. */
  fieldNumber(index: ConstantId): number {
    const { constants, types } = this.facts.module;
    const type = constants.type(index);
    if (types.scalar(type) !== Type.I32) return NOT_CONSTANT;
    const lane = types.isVector(type) ? constants.member(index, 0) : index;
    if (lane === NO_CONSTANT || constants.kind(lane) !== ConstantKind.Integer) return NOT_CONSTANT;
    for (let other = 1; constants.kind(index) === ConstantKind.Aggregate && other < types.elementCount(type); other++) {
      if (constants.member(index, other) !== lane) return NOT_CONSTANT;
    }
    return constants.numberValue(lane);
  }

  private widen(indexType: TypeId): void {
    const facts = this.facts;
    facts.require(indexType, Fact.Integers, "an index of 'getelementptr'");
    if (!facts.has(this.result, Fact.Vector)) this.result = facts.types.withShapeOf(indexType, this.result);
    else if (!facts.haveSameShape(this.result, indexType)) fail("the vectors in 'getelementptr' differ in length");
  }

  private refuseField(field: number): never {
    const struct = this.facts.text(this.container);
    if (field >= 0) fail(`${struct} has no field ${field}`);
    fail(`an index into ${struct} must be a constant 'i32' that is not negative`);
  }
}
