/** What the grammar guarantees of text, and so the verifier and printer assume, checked for the records of a file. */
import { ConstantKind } from '../../ir/constants.js';
import { RecordKind, recordNodeCount } from '../../ir/debug-records.js';
import { Flag, Ordering, failureOrderingOf, orderingOf } from '../../ir/flags.js';
import type { Module } from '../../ir/module.js';
import { OP_SHAPE, Op, Shape } from '../../ir/opcodes.js';
import { MAX_INTEGER_BITS, TypeKind, type Types } from '../../ir/types.js';
import { FormWord } from './layouts.js';

export function isSoundType(types: Types, words: Int32Array, length: number): boolean {
  switch (words[0]) {
    case TypeKind.Integer:
      return words[1] > 0 && words[1] <= MAX_INTEGER_BITS;
    case TypeKind.Float:
      return types.records.find(words, 0, length) !== 0;
    case TypeKind.Pointer:
      return words[1] >>> 24 === 0;
    case TypeKind.Vector:
      return words[2] > 0 && words[3] >>> 1 === 0 && !types.isAggregate(words[1]) && !types.isVector(words[1]);
    case TypeKind.NamedStruct:
      return words[3] === 0 || types.kind(words[3]) === TypeKind.Struct;
    case TypeKind.TargetExtension:
      return words[2] >= 0 && words[2] <= length - 3;
    default:
      return true;
  }
}

export function isSoundConstant({ types, constants, strings }: Module, words: Int32Array, length: number): boolean {
  const type = words[1];
  const count = length - 2;
  switch (words[0]) {
    case ConstantKind.Integer:
      return types.isInteger(type) && count === Math.max(2, (types.bits(type) + 31) >> 5);
    case ConstantKind.Float:
      return types.isFloat(type) && count === (types.bits(type) > 64 ? 4 : 2);
    case ConstantKind.Null:
      return !types.isInteger(type) && !types.isFloat(type);
    case ConstantKind.Aggregate:
      if (!(types.isAggregate(type) || types.isVector(type)) || count !== types.memberCount(type)) return false;
      return words.subarray(2, length).every((member, index) => constants.type(member) === types.member(type, index));
    case ConstantKind.Data: {
      if (types.kind(type) !== TypeKind.Array) return false;
      const element = types.element(type);
      if (!(types.isInteger(element) || types.isFloat(element)) || ![8, 16, 32, 64].includes(types.bits(element)))
        return false;
      return strings.length[words[2]] * 8 === types.elementCount(type) * types.bits(element);
    }
    case ConstantKind.Splat:
      return types.isVector(type) && constants.type(words[2]) === types.element(type);
    case ConstantKind.Expression: {
      const op: Op = words[2];
      if (op === Op.ShuffleVector) return count - 5 >= 2;
      const isComputation =
        OP_SHAPE[op] !== Shape.Special ||
        op === Op.GetElementPtr ||
        op === Op.ExtractElement ||
        op === Op.InsertElement;
      return isComputation && OP_SHAPE[op] !== Shape.None && hasSoundCounts(op, count - 5, 0);
    }
    case ConstantKind.PointerAuthentication:
      return count >= 2 && count <= 5;
    case ConstantKind.Undef:
    case ConstantKind.Poison:
      return true;
    default:
      return types.isPointer(type);
  }
}

export function isSoundSignature(types: Types, words: Int32Array, length: number): boolean {
  let inputs = 0;
  for (let index = 5; index < length; index += 2) inputs += words[index] >>> 0;
  return types.kind(words[0]) === TypeKind.Function && words[2] >>> 10 === 0 && words[3] === inputs;
}

export function isSoundForm({ signatures }: Module, words: Int32Array): boolean {
  const operands = words[FormWord.Operands];
  const extras = words[FormWord.Extras];
  const detail = words[FormWord.Detail];
  const flags = words[FormWord.Flags];
  if (
    operands < 0 ||
    extras < 0 ||
    Math.max(orderingOf(flags), failureOrderingOf(flags)) > Ordering.SequentiallyConsistent
  )
    return false;
  switch (words[FormWord.Op]) {
    case Op.DebugRecord: {
      const values = operands - (detail === RecordKind.Assign ? 1 : 0);
      return (
        extras === recordNodeCount(detail) &&
        (detail === RecordKind.Label ? values === 0 : flags !== 0 ? values >= 0 : values === 1)
      );
    }
    case Op.Call:
      return extras === 0 && operands > signatures.bundleInputCount(detail);
    case Op.Invoke:
      return extras === 2 && operands > signatures.bundleInputCount(detail);
    case Op.CallBranch:
      return extras >= 1 && operands > signatures.bundleInputCount(detail);
    case Op.CatchSwitch:
      return operands === 1 && extras >= ((flags & Flag.HasUnwindTarget) !== 0 ? 2 : 1);
    default:
      return hasSoundCounts(words[FormWord.Op], operands, extras);
  }
}

function hasSoundCounts(op: Op, operands: number, extras: number): boolean {
  switch (op) {
    case Op.Return:
      return operands <= 1 && extras === 0;
    case Op.Jump:
      return operands === 0 && extras === 1;
    case Op.Branch:
      return operands === 1 && extras === 2;
    case Op.Switch:
      return operands >= 1 && extras === operands;
    case Op.IndirectBranch:
      return operands === 1;
    case Op.Unreachable:
    case Op.Fence:
      return operands === 0 && extras === 0;
    case Op.CatchReturn:
      return operands === 1 && extras === 1;
    case Op.CleanupReturn:
      return operands === 1 && extras <= 1;
    case Op.Phi:
      return extras === operands;
    case Op.AtomicUpdate:
      return operands === 2 && extras === 1;
    case Op.ShuffleVector:
    case Op.InsertValue:
      return operands === 2 && extras >= 1;
    case Op.ExtractValue:
      return operands === 1 && extras >= 1;
    case Op.LandingPad:
      return extras === 0;
    case Op.GetElementPtr:
    case Op.CatchPad:
    case Op.CleanupPad:
      return operands >= 1 && extras === 0;
    case Op.Select:
    case Op.CompareExchange:
    case Op.InsertElement:
      return operands === 3 && extras === 0;
    case Op.ICmp:
    case Op.FCmp:
    case Op.Store:
    case Op.ExtractElement:
      return operands === 2 && extras === 0;
    default:
      return (
        extras === 0 &&
        operands === (OP_SHAPE[op] === Shape.IntegerBinary || OP_SHAPE[op] === Shape.FloatBinary ? 2 : 1)
      );
  }
}
