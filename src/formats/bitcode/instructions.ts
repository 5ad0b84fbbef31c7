/** Decodes one instruction. Only what is needed to give the result a type is checked; the rest is the verifier's. */
import { ConstantKind } from '../../ir/constants.js';
import { Flag } from '../../ir/flags.js';
import { NO_CONSTANT, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { corrupt, unknown } from './bitstream.js';
import { readBranchingCall, readCall } from './calls.js';
import { FunctionCode as Code } from './function-codes.js';
import {
  readAddress,
  readAlloca,
  readAtomicUpdate,
  readCompareExchange,
  readFence,
  readLoad,
  readStore,
} from './memory.js';
import type { Operands } from './operands.js';
import { binaryOp, castOp, checkVector, comparisonOp, operatorFlags, predicate } from './operators.js';
import { takeValueType } from './types.js';

const MAX_SHUFFLE_LANES = 1 << 20;

/** The result is in no block yet. */
export function readInstruction(operands: Operands, code: Code): Value {
  const { stream, context } = operands;
  switch (code) {
    case Code.Load:
    case Code.AtomicLoad:
      return readLoad(operands, code === Code.AtomicLoad);
    case Code.Store:
    case Code.AtomicStore:
      return readStore(operands, code === Code.AtomicStore);
    case Code.Address:
      return readAddress(operands);
    case Code.Call:
      return readCall(operands);
    case Code.Alloca:
      return readAlloca(operands);
    case Code.Branch:
      operands.addBlock();
      if (stream.remaining === 0) return operands.create(Op.Jump, Type.Void);
      operands.addBlock();
      operands.add(Type.I1);
      return operands.create(Op.Branch, Type.Void);
    case Code.Binary:
    case Code.Compare:
      return readBinary(operands, code === Code.Compare);
    case Code.Cast: {
      operands.addTyped();
      const type = takeValueType(context);
      const op = castOp(stream.take());
      return operands.create(op, type, operatorFlags(op, stream.takeOptional()));
    }
    case Code.Phi:
      return readPhi(operands);
    case Code.Return:
      if (stream.remaining > 0) operands.addTyped();
      return operands.create(Op.Return, Type.Void);
    default:
      return readRareInstruction(operands, code);
  }
}

function readRareInstruction(operands: Operands, code: Code): Value {
  const { stream, context } = operands;
  const types = context.module.types;
  switch (code) {
    case Code.Select: {
      const type = operands.addTyped();
      operands.add(type);
      operands.addTyped();
      // The record has the condition last.
      const items = operands.values.items;
      const condition = items[2];
      items.copyWithin(1, 0, 2)[0] = condition;
      return operands.create(Op.Select, type, operatorFlags(Op.Select, stream.takeOptional()));
    }
    case Code.Switch:
      return readSwitch(operands);
    case Code.Unreachable:
      return operands.create(Op.Unreachable, Type.Void);
    case Code.Invoke:
      return readBranchingCall(operands, Op.Invoke);
    case Code.CallBranch:
      return readBranchingCall(operands, Op.CallBranch);
    case Code.IndirectBranch:
      operands.add(takeValueType(context));
      while (stream.remaining > 0) operands.addBlock();
      return operands.create(Op.IndirectBranch, Type.Void);
    case Code.ExtractValue:
    case Code.InsertValue:
      return readAggregateAccess(operands, code === Code.InsertValue);
    case Code.ExtractElement:
    case Code.InsertElement: {
      const vector = checkVector(types, operands.addTyped());
      if (code === Code.InsertElement) operands.add(types.element(vector));
      operands.addTyped();
      if (code === Code.InsertElement) return operands.create(Op.InsertElement, vector);
      return operands.create(Op.ExtractElement, types.element(vector));
    }
    case Code.Shuffle:
      return readShuffle(operands);
    case Code.Negate: {
      const type = operands.addTyped();
      if (stream.take() !== 0) throw unknown('unary operator', stream.low[stream.cursor - 1]);
      return operands.create(Op.FNeg, type, operatorFlags(Op.FNeg, stream.takeOptional()));
    }
    case Code.Freeze:
      return operands.create(Op.Freeze, operands.addTyped());
    case Code.VaArg:
      operands.add(takeValueType(context));
      return operands.create(Op.VaArg, takeValueType(context));
    case Code.Fence:
      return readFence(operands);
    case Code.CompareExchange:
      return readCompareExchange(operands);
    case Code.AtomicUpdate:
      return readAtomicUpdate(operands);
    default:
      return readExceptionInstruction(operands, code);
  }
}

function readExceptionInstruction(operands: Operands, code: Code): Value {
  const { stream, context } = operands;
  switch (code) {
    case Code.Resume:
      operands.addTyped();
      return operands.create(Op.Resume, Type.Void);
    case Code.LandingPad: {
      const type = takeValueType(context);
      const flags = stream.take() !== 0 ? Flag.Cleanup : 0;
      for (let left = stream.take(); left > 0; left--) {
        // Whether the clause is a filter shows in its type too.
        stream.take();
        operands.addTyped();
      }
      return operands.create(Op.LandingPad, type, flags);
    }
    case Code.CatchPad:
    case Code.CleanupPad:
      operands.add(Type.Token);
      for (let left = stream.take(); left > 0; left--) operands.addTyped();
      return operands.create(code === Code.CatchPad ? Op.CatchPad : Op.CleanupPad, Type.Token);
    case Code.CatchReturn:
    case Code.CleanupReturn:
      operands.add(Type.Token);
      if (code === Code.CatchReturn || stream.remaining > 0) operands.addBlock();
      return operands.create(code === Code.CatchReturn ? Op.CatchReturn : Op.CleanupReturn, Type.Void);
    case Code.CatchSwitch:
      operands.add(Type.Token);
      for (let left = stream.take(); left > 0; left--) operands.addBlock();
      if (stream.remaining === 0) return operands.create(Op.CatchSwitch, Type.Token);
      operands.addBlock();
      return operands.create(Op.CatchSwitch, Type.Token, Flag.HasUnwindTarget);
    default:
      throw unknown('instruction record', code);
  }
}

function readBinary(operands: Operands, isComparison: boolean): Value {
  const stream = operands.stream;
  const types = operands.context.module.types;
  const type = operands.addTyped();
  operands.add(type);
  const code = stream.take();
  const op = isComparison ? comparisonOp(code) : binaryOp(types, type, code);
  const flags = operatorFlags(op, stream.takeOptional());
  if (!isComparison) return operands.create(op, type, flags, 0);
  return operands.create(op, types.withShapeOf(type, Type.I1), flags, predicate(code));
}

function readPhi(operands: Operands): Value {
  const { stream, context } = operands;
  const type = takeValueType(context);
  while (stream.remaining > 1) {
    operands.values.push(operands.numbered(context.values.length - stream.takeSigned(), type));
    operands.addBlock();
  }
  return operands.create(Op.Phi, type, operatorFlags(Op.Phi, stream.takeOptional()));
}

function readSwitch(operands: Operands): Value {
  const { stream, context } = operands;
  const type = takeValueType(context);
  operands.add(type);
  operands.addBlock();
  while (stream.remaining > 0) {
    operands.values.push(operands.numbered(stream.take(), type));
    operands.addBlock();
  }
  return operands.create(Op.Switch, Type.Void);
}

function readAggregateAccess(operands: Operands, isInsert: boolean): Value {
  const stream = operands.stream;
  const types = operands.context.module.types;
  const aggregate = operands.addTyped();
  if (isInsert) operands.addTyped();
  let member = aggregate;
  do {
    const index = stream.take();
    if (!types.isAggregate(member) || index < 0 || index >= types.memberCount(member)) {
      throw corrupt(`an aggregate has no member ${index}`);
    }
    member = types.member(member, index);
    operands.extras.push(index);
  } while (stream.remaining > 0);
  return isInsert ? operands.create(Op.InsertValue, aggregate) : operands.create(Op.ExtractValue, member);
}

function readShuffle(operands: Operands): Value {
  const { types, constants } = operands.context.module;
  const vector = checkVector(types, operands.addTyped());
  operands.add(vector);
  const mask = operands.body.constantOf(operands.takeTyped());
  if (mask === NO_CONSTANT) throw corrupt("a shuffle's mask is not a constant");
  const type = checkVector(types, constants.type(mask));
  const laneCount = types.isScalable(type) ? 1 : types.elementCount(type);
  if (laneCount > MAX_SHUFFLE_LANES) throw corrupt(`a shuffle has more than ${MAX_SHUFFLE_LANES} lanes`);
  for (let lane = 0; lane < laneCount; lane++) {
    const member = constants.member(mask, lane);
    const kind = constants.kind(member);
    const index = kind === ConstantKind.Integer ? constants.payload(member, 0) : -1;
    if (index < 0 && kind !== ConstantKind.Undef && kind !== ConstantKind.Poison) {
      throw corrupt(`element ${lane} of a mask is not the index of a lane`);
    }
    operands.extras.push(index);
  }
  return operands.create(Op.ShuffleVector, types.withShapeOf(type, types.element(vector)));
}
