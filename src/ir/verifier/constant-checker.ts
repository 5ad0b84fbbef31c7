import { withRoom } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { ConstantKind, type Constants } from '../constants.js';
import { NO_TYPE, type ConstantId, type SymbolId, type TypeId } from '../ids.js';
import { Intrinsic } from '../intrinsics.js';
import { OP_SHAPE, OP_SPELLING, Op, Shape } from '../opcodes.js';
import { SymbolFlag, SymbolKind } from '../symbols.js';
import { Type, TypeKind } from '../types.js';
import { fail, plural } from './faults.js';
import { AddressWalk, checkBinary, checkCast, checkComparison, checkLaneAccess, checkSelect } from './operations.js';
import { Fact, type TypeFacts } from './type-facts.js';

/** Checks constants and all that they hold, each only once. */
export class ConstantChecker {
  private readonly constants: Constants;
  private readonly walk: AddressWalk;
  private isChecked: Uint8Array = new Uint8Array(256);
  /** Those met by the current `check`. */
  private readonly visited = new IntList<ConstantId>();

  constructor(private readonly facts: TypeFacts) {
    this.constants = facts.module.constants;
    this.walk = new AddressWalk(facts);
  }

  check(root: ConstantId): void {
    const visited = this.visited;
    this.isChecked = withRoom(this.isChecked, this.constants.records.count);
    visited.clear();
    try {
      this.visit(root);
      for (let index = 0; index < visited.length; index++) this.checkOne(visited.at(index));
    } catch (error) {
      // The next user of a faulty constant must hear of it too, whichever thread it is verified on.
      for (let index = 0; index < visited.length; index++) this.isChecked[visited.at(index)] = 0;
      throw error;
    }
  }

  /** A symbol whose address is used for anything but a direct call. */
  checkAddressOf(symbol: SymbolId): void {
    const symbols = this.facts.module.symbols;
    if (symbols.intrinsic[symbol] !== Intrinsic.None && symbols.kind[symbol] === SymbolKind.Function) {
      fail(`the intrinsic ${symbols.displayName(symbol)} has no address: it can only be called`);
    }
  }

  /** Returns the constant's type. */
  private visit(constant: ConstantId): TypeId {
    if (this.isChecked[constant] === 0) {
      this.isChecked[constant] = 1;
      this.visited.push(constant);
    }
    return this.constants.type(constant);
  }

  private checkOne(constant: ConstantId): void {
    const { constants, facts } = this;
    const type = constants.type(constant);
    if (type !== Type.Token) facts.require(type, Fact.Data, 'a constant');
    switch (constants.kind(constant)) {
      case ConstantKind.Global:
        facts.requireType(type, facts.module.addressType(constants.symbol(constant)), 'the address of a symbol');
        return this.checkAddressOf(constants.symbol(constant));
      case ConstantKind.Aggregate:
        return this.checkAggregate(constant, type);
      case ConstantKind.Data:
        return this.checkData(constant, type);
      case ConstantKind.Splat:
        facts.require(type, Fact.Vector, "a 'splat'");
        return facts.requireType(this.visit(constants.payload(constant, 0)), facts.types.element(type), 'the element');
      case ConstantKind.Expression:
        return this.checkExpression(constant, type);
      case ConstantKind.BlockAddress:
      case ConstantKind.DsoLocalEquivalent:
      case ConstantKind.NoCfi:
        return this.checkFunctionReference(constant, type);
      case ConstantKind.PointerAuthentication:
        return this.checkSignedPointer(constant, type);
      case ConstantKind.InlineAssembly:
        fail('inline assembly has no address: it can only be called');
    }
  }

  private checkAggregate(constant: ConstantId, type: TypeId): void {
    const { constants, facts } = this;
    const count = constants.payloadLength(constant);
    facts.require(type, facts.types.isVector(type) ? Fact.Vector : Fact.Aggregate, 'a list of constants');
    if (count !== facts.types.memberCount(type)) fail(`${facts.text(type)} does not have ${plural(count, 'member')}`);
    for (let index = 0; index < count; index++) {
      facts.requireType(this.visit(constants.payload(constant, index)), facts.types.member(type, index), 'a member');
    }
  }

  private checkData(constant: ConstantId, type: TypeId): void {
    const { constants, strings, types } = this.facts.module;
    const length = strings.length[constants.dataBytes(constant)];
    const elementSize = constants.dataElementSize(type);
    if (elementSize === 0 || length !== elementSize * types.elementCount(type)) {
      fail(`a constant of ${plural(length, 'byte')} cannot have type ${this.facts.text(type)}`);
    }
  }

  private checkExpression(constant: ConstantId, type: TypeId): void {
    const { constants, facts, walk } = this;
    const op = constants.expressionOp(constant);
    const operands: TypeId[] = [];
    for (let index = 0; index < constants.expressionOperandCount(constant); index++) {
      operands.push(this.visit(constants.expressionOperand(constant, index)));
    }
    const count = operands.length;
    const [first, second, third] = operands;
    if (op === Op.GetElementPtr && count > 0) {
      walk.begin(constants.expressionDetail(constant), first);
      for (let index = 1; index < count; index++) {
        walk.step(operands[index], walk.fieldNumber(constants.expressionOperand(constant, index)));
      }
      walk.end(type);
    } else if (OP_SHAPE[op] === Shape.Cast && count === 1) checkCast(facts, op, first, type);
    else if (OP_SHAPE[op] === Shape.IntegerBinary && count === 2)
      checkBinary(facts, op, Fact.Integers, type, first, second);
    else if (OP_SHAPE[op] === Shape.FloatBinary && count === 2)
      checkBinary(facts, op, Fact.Floats, type, first, second);
    else {
      const result = this.resultOfRareExpression(op, count, first, second, third);
      if (result === NO_TYPE) fail(`a constant '${OP_SPELLING[op]}' cannot have ${plural(count, 'operand')}`);
      facts.requireType(type, result, 'the result');
    }
  }

  /** Comparisons and `select` come from older versions of LLVM. */
  private resultOfRareExpression(op: Op, count: number, first: TypeId, second: TypeId, third: TypeId): TypeId {
    const facts = this.facts;
    if (op === Op.ExtractElement && count === 2) return checkLaneAccess(facts, first, second);
    if (op === Op.InsertElement && count === 3) return checkLaneAccess(facts, first, third, second);
    if (op === Op.ShuffleVector && count === 3) {
      facts.require(first, Fact.Vector, 'the first operand');
      facts.requireType(second, first, 'the second operand');
      facts.require(third, Fact.Vector, 'the mask');
      facts.requireType(facts.types.element(third), Type.I32, 'an element of the mask');
      return facts.types.withShapeOf(third, facts.types.element(first));
    }
    if ((op === Op.ICmp || op === Op.FCmp) && count === 2) return checkComparison(facts, op, first, second);
    return op === Op.Select && count === 3 ? checkSelect(facts, first, second, third) : NO_TYPE;
  }

  private checkFunctionReference(constant: ConstantId, type: TypeId): void {
    const { constants, symbols, types } = this.facts.module;
    const symbol = constants.symbol(constant);
    const kind = constants.kind(constant);
    this.facts.require(type, Fact.Pointer, 'the address of a function or block');
    if (kind === ConstantKind.BlockAddress) {
      if (symbols.kind[symbol] === SymbolKind.Function && symbols.has(symbol, SymbolFlag.Defined)) return;
      fail(`'blockaddress' needs a function with a body, which ${symbols.displayName(symbol)} is not`);
    }
    if (kind === ConstantKind.DsoLocalEquivalent && types.kind(symbols.valueType[symbol]) !== TypeKind.Function) {
      fail(`'dso_local_equivalent' needs a function, which ${symbols.displayName(symbol)} is not`);
    }
  }

  private checkSignedPointer(constant: ConstantId, type: TypeId): void {
    const { constants, facts } = this;
    const count = constants.payloadLength(constant);
    const expected = [type, Type.I32, Type.I64];
    facts.require(type, Fact.Pointer, "'ptrauth'");
    if (count < 2) fail("'ptrauth' needs a pointer and a key");
    for (let index = 0; index < count; index++) {
      const operand = this.visit(constants.payload(constant, index));
      if (index < expected.length) facts.requireType(operand, expected[index], `operand ${index + 1} of 'ptrauth'`);
      else facts.require(operand, Fact.Pointer, `operand ${index + 1} of 'ptrauth'`);
    }
  }
}
