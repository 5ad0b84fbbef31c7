import type { Body } from '../../ir/body.js';
import { CallingConvention } from '../../ir/signatures.js';
import type { TypeId, Value } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { Op, OverflowCheck } from '../../ir/opcodes.js';
import { FloatPredicate } from '../../ir/predicates.js';
import { Type } from '../../ir/types.js';
import { TypeParts } from '../../isel/type-parts.js';
import type { Legality } from '../../mir/legality.js';
import { CallLayout } from './calling-convention.js';
import { FunctionTraits, moduleFeatures } from './function-traits.js';
import { replaceRoutine } from './routines.js';
import { supportsAtomic } from './select/atomics.js';
import { supportsIntrinsic } from './select/intrinsics.js';

export class ThumbLegality implements Legality {
  readonly widestInteger = 32;
  readonly stackAlignmentLog2 = 3;
  readonly vectorBits = 0;
  readonly longDouble = Type.Double;
  readonly replaceRoutine = replaceRoutine;
  /** Of the function in hand. */
  traits: FunctionTraits;
  private readonly hasFloat: boolean;
  private readonly callLayout: CallLayout;

  constructor(module: Module) {
    this.traits = new FunctionTraits(module, 0);
    this.hasFloat = moduleFeatures(module).hasFloat;
    this.callLayout = new CallLayout(module, new TypeParts(module, this));
  }

  holdsFloat(type: TypeId): boolean {
    return type === Type.Float && this.hasFloat;
  }

  holdsVectorOf(): boolean {
    return false;
  }

  neededAlignmentLog2(size: number): number {
    return this.traits.features.others.has('strict-align') ? Math.log2(size) : 0;
  }

  returnsInMemory(type: TypeId, convention: CallingConvention, isVariadic: boolean): boolean {
    this.callLayout.choose(convention, isVariadic);
    this.callLayout.begin(type);
    return this.callLayout.returnsInMemory;
  }

  supports(body: Body, instruction: Value): boolean {
    switch (body.op[instruction]) {
      case Op.Load:
      case Op.Store:
      case Op.AtomicUpdate:
      case Op.CompareExchange:
        return supportsAtomic(body, instruction);
      case Op.Intrinsic:
        return supportsIntrinsic(body, instruction);
      case Op.FCmp: {
        // No one condition stands for these.
        const predicate: FloatPredicate = body.predicate(instruction);
        return ![FloatPredicate.False, FloatPredicate.One, FloatPredicate.Ueq, FloatPredicate.True].includes(predicate);
      }
      case Op.FRem:
        return false;
      case Op.UMulHigh:
      case Op.SMulHigh:
        return body.type[instruction] === Type.I32;
      case Op.Overflows:
        return (
          body.detail[instruction] < OverflowCheck.SignedMul && body.type[body.operand(instruction, 0)] === Type.I32
        );
      default:
        // The selector refuses the rest by name.
        return true;
    }
  }
}
