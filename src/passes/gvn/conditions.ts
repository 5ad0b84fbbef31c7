/**
 * What the branches, switches, assumptions and accesses that dominate a point say about values there. Facts form a
 * stack, which the walk cuts back as it leaves a subtree of the dominator tree.
 */
import { IntList } from '../../arena/int-list.js';
import { withRoom } from '../../arena/columns.js';
import { isInteger, truthValue } from '../../analysis/integer-constants.js';
import { Truth, impliedCondition } from '../../analysis/ranges.js';
import type { Body } from '../../ir/body.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Op, isConstantOp } from '../../ir/opcodes.js';
import { IntPredicate, isEqualityPredicate } from '../../ir/predicates.js';
import { Type } from '../../ir/types.js';

const enum Word {
  Subject,
  Kind,
  /** A constant or a comparison, as the kind says. */
  Detail,
  /** One more than the position of the previous fact about the subject, or 0. */
  Previous,
  Count,
}

const enum Kind {
  /** It is always the newest fact about its subject, as no later instruction mentions that. */
  Equals,
  TrueComparison,
  FalseComparison,
  NonNull,
}

const MAX_LOGIC_DEPTH = 4;
const MAX_FACTS_TRIED = 8;

export class Conditions {
  private readonly facts = new IntList();
  /** By value: one more than the position of the newest fact about it, or 0. */
  private newest: Int32Array = new Int32Array(16);

  /** How many of the facts are of the kind `Equals`. */
  constantCount = 0;

  get mark(): number {
    return this.facts.length;
  }

  forgetSince(mark: number): void {
    const { facts, newest } = this;
    const words = facts.items;
    for (let fact = facts.length - Word.Count; fact >= mark; fact -= Word.Count) {
      newest[words[fact + Word.Subject]] = words[fact + Word.Previous];
      if (words[fact + Word.Kind] === Kind.Equals) this.constantCount--;
    }
    facts.length = mark;
  }

  /** Replaces the operands that are known to be constants. Returns whether there were any. */
  substituteConstants(body: Body, instruction: Value): boolean {
    const { newest } = this;
    const words = this.facts.items;
    let changed = false;
    for (let index = body.op[instruction] === Op.Switch ? 0 : body.operandCount[instruction] - 1; index >= 0; index--) {
      const operand = body.operand(instruction, index);
      const fact = operand < newest.length ? newest[operand] - 1 : -1;
      if (fact < 0 || words[fact + Word.Kind] !== Kind.Equals) continue;
      body.setOperand(instruction, index, words[fact + Word.Detail]);
      changed = true;
    }
    return changed;
  }

  assumeEqual(body: Body, value: Value, constant: Value): void {
    // A pointer that equals an address need not be allowed to reach the same memory, but null reaches none.
    const isUsable =
      body.op[constant] === Op.Integer || (body.op[constant] === Op.Null && body.type[value] === Type.Pointer);
    if (isUsable && !isConstantOp(body.op[value]) && body.op[value] !== Op.Alloca)
      this.push(value, Kind.Equals, constant);
  }

  assumeNonNull(pointer: Value): void {
    const fact = this.newestAbout(pointer);
    if (fact < 0 || this.facts.items[fact + Word.Kind] !== Kind.NonNull) this.push(pointer, Kind.NonNull, NO_VALUE);
  }

  /** `condition` is an `i1`. */
  assume(body: Body, condition: Value, isTrue: boolean, depth = 0): void {
    if (isConstantOp(body.op[condition]) || depth > MAX_LOGIC_DEPTH) return;
    // The branch itself is one use.
    if (body.useCount[condition] > 1 || body.op[condition] !== Op.ICmp) {
      this.push(condition, Kind.Equals, truthValue(body, isTrue));
    }
    switch (body.op[condition]) {
      case Op.ICmp:
        return this.assumeComparison(body, condition, isTrue);
      case Op.Xor:
        if (isInteger(body, body.operand(condition, 1), -1))
          this.assume(body, body.operand(condition, 0), !isTrue, depth + 1);
        return;
      case Op.And:
      case Op.Or:
        if (isTrue !== (body.op[condition] === Op.And)) return;
        this.assume(body, body.operand(condition, 0), isTrue, depth + 1);
        return this.assume(body, body.operand(condition, 1), isTrue, depth + 1);
      case Op.Select:
        // A true `select a, b, false`, or a false `select a, true, b`.
        if (!isInteger(body, body.operand(condition, isTrue ? 2 : 1), isTrue ? 0 : -1)) return;
        this.assume(body, body.operand(condition, 0), isTrue, depth + 1);
        this.assume(body, body.operand(condition, isTrue ? 1 : 2), isTrue, depth + 1);
    }
  }

  /** The constant result of an integer comparison, if the facts decide it; or none. */
  decide(body: Body, comparison: Value): Value {
    if (body.type[comparison] !== Type.I1) return NO_VALUE;
    const left = body.operand(comparison, 0);
    const right = body.operand(comparison, 1);
    const result = this.newestAbout(left) < 0 ? NO_VALUE : this.decideBy(body, comparison, left);
    if (result !== NO_VALUE || body.op[left] !== Op.Add || !isConstantOp(body.op[right])) return result;
    return this.decideBy(body, comparison, augend(body, left));
  }

  private decideBy(body: Body, comparison: Value, subject: Value): Value {
    const items = this.facts.items;
    let fact = this.newestAbout(subject);
    for (let tried = 0; fact >= 0 && tried < MAX_FACTS_TRIED; tried++, fact = items[fact + Word.Previous] - 1) {
      const kind: Kind = items[fact + Word.Kind];
      if (kind === Kind.NonNull) {
        const predicate = body.predicate(comparison);
        const isNullTest = isEqualityPredicate(predicate) && body.op[body.operand(comparison, 1)] === Op.Null;
        if (isNullTest) return truthValue(body, predicate === IntPredicate.Ne);
      } else if (kind !== Kind.Equals) {
        const result = impliedCondition(body, items[fact + Word.Detail], kind === Kind.TrueComparison, comparison);
        if (result !== Truth.Unknown) return truthValue(body, result === Truth.True);
      }
    }
    return NO_VALUE;
  }

  private assumeComparison(body: Body, comparison: Value, isTrue: boolean): void {
    const kind = isTrue ? Kind.TrueComparison : Kind.FalseComparison;
    const left = body.operand(comparison, 0);
    const right = body.operand(comparison, 1);
    this.push(left, kind, comparison);
    if (!isConstantOp(body.op[right])) return this.push(right, kind, comparison);
    if (augend(body, left) !== NO_VALUE) this.push(augend(body, left), kind, comparison);
    if (body.useCount[left] > 1 && body.predicate(comparison) === (isTrue ? IntPredicate.Eq : IntPredicate.Ne))
      this.assumeEqual(body, left, right);
  }

  /** The position of the fact, or -1. */
  private newestAbout(value: Value): number {
    return value < this.newest.length ? this.newest[value] - 1 : -1;
  }

  private push(subject: Value, kind: Kind, detail: Value): void {
    const facts = this.facts;
    const previous = this.newestAbout(subject);
    if (previous >= 0 && facts.items[previous + Word.Kind] === Kind.Equals) return;
    if (subject >= this.newest.length) this.newest = withRoom(this.newest, subject + 1);
    this.newest[subject] = facts.length + 1;
    if (kind === Kind.Equals) this.constantCount++;
    const fact = facts.length;
    facts.length += Word.Count;
    const words = (facts.items = withRoom(facts.items, facts.length));
    words[fact + Word.Subject] = subject;
    words[fact + Word.Kind] = kind;
    words[fact + Word.Detail] = detail;
    words[fact + Word.Previous] = previous + 1;
  }
}

/** x if the value is `add x, C`, as in a test for a range; or none. */
function augend(body: Body, value: Value): Value {
  return body.op[value] === Op.Add && body.op[body.operand(value, 1)] === Op.Integer
    ? body.operand(value, 0)
    : NO_VALUE;
}
