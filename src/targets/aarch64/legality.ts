import type { Body } from '../../ir/body.js';
import type { TypeId, Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import type { Module } from '../../ir/module.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { TypeParts } from '../../isel/type-parts.js';
import type { Legality } from '../../mir/legality.js';
import { CallLayout } from './calling-convention.js';
import { FunctionTraits } from './function-traits.js';
import { isAtomic, supportsAtomic } from './select/atomics.js';
import { computesWith } from './select/floats.js';
import { supportsIntrinsic } from './select/intrinsics.js';
import { supportsNeonIntrinsic } from './select/vectors/intrinsics.js';
import { supportsVectorOperation } from './select/vectors/operations.js';

export class A64Legality implements Legality {
  readonly widestInteger = 64;
  readonly stackAlignmentLog2 = 4;
  readonly vectorBits = 128;
  readonly longDouble = Type.Fp128;
  readonly passesHalfVectors = true;
  readonly exchangesPairs = true;
  /** Of the function in hand. */
  traits: FunctionTraits;
  private readonly callLayout: CallLayout;

  constructor(private readonly module: Module) {
    this.traits = new FunctionTraits(module, 0);
    this.callLayout = new CallLayout(module, new TypeParts(module, this));
  }

  holdsFloat(type: TypeId): boolean {
    return type !== Type.PpcFp128 && type !== Type.X86Fp80;
  }

  holdsVectorOf(element: TypeId): boolean {
    return element >= Type.I8 && element <= Type.BFloat;
  }

  returnsInMemory(type: TypeId): boolean {
    this.callLayout.begin(type);
    return this.callLayout.returnsInMemory;
  }

  supports(body: Body, instruction: Value): boolean {
    if (isAtomic(body, instruction)) return supportsAtomic(body, instruction);
    const { types } = this.module;
    const op = body.op[instruction];
    const type = body.type[instruction];
    const source = body.operandCount[instruction] > 0 ? body.type[body.operand(instruction, 0)] : Type.Void;
    if (op === Op.ExtractElement || op === Op.InsertElement)
      return body.isInt32(body.operand(instruction, body.operandCount[instruction] - 1));
    if (op === Op.Intrinsic && body.intrinsic(instruction) === Intrinsic.Target)
      return supportsNeonIntrinsic(body, instruction);
    if (types.isVector(type) || types.isVector(source)) return supportsVectorOperation(body, instruction, this.traits);
    switch (op) {
      case Op.Intrinsic:
        return supportsIntrinsic(body, instruction);
      case Op.FAdd:
      case Op.FSub:
      case Op.FMul:
      case Op.FDiv:
      case Op.FNeg:
      case Op.FCmp:
      case Op.FPToSI:
      case Op.FPToUI:
        return computesWith(source);
      case Op.SIToFP:
      case Op.UIToFP:
        return computesWith(type);
      case Op.FPExt:
      case Op.FPTrunc:
        return (computesWith(source) || source === Type.Half) && (computesWith(type) || type === Type.Half);
      case Op.FRem:
        return false;
      case Op.UMulHigh:
      case Op.SMulHigh:
        return type >= Type.I32;
      case Op.Overflows:
        return source !== Type.I1;
      default:
        // The selector refuses the rest by name.
        return true;
    }
  }
}
