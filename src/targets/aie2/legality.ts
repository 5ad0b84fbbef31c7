import type { Body } from '../../ir/body.js';
import type { TypeId, Value } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { TypeParts } from '../../isel/type-parts.js';
import type { Legality } from '../../mir/legality.js';
import type { CommonTraits } from '../common/function-traits.js';
import { CallLayout } from './calling-convention.js';
import { STACK_ALIGNMENT_LOG2 } from './machine.js';
import { supportsIntrinsic } from './select/intrinsics.js';
import { supportsVectorOperation } from './select/vectors.js';

export class AieLegality implements Legality {
  readonly widestInteger = 32;
  readonly stackAlignmentLog2 = STACK_ALIGNMENT_LOG2;
  readonly vectorBits = 0;
  readonly widestCopyBits = 256;
  readonly longDouble = Type.Double;
  readonly lacksMultiplyHigh = true;
  readonly hasOneThread = true;
  readonly unnamedArgumentsDescend = true;
  private readonly callLayout: CallLayout;

  constructor(
    private readonly module: Module,
    public traits: CommonTraits,
  ) {
    this.callLayout = new CallLayout(module, new TypeParts(module, this));
  }

  holdsFloat(): boolean {
    return false;
  }

  holdsVectorOf(element: TypeId): boolean {
    return element >= Type.I8 && element <= Type.I32;
  }

  /** Sixteen lanes of 64 bits are an accumulator. */
  holdsVector(type: TypeId): boolean {
    const { types, layout } = this.module;
    const bits = layout.bits(type);
    return types.element(type) === Type.I64
      ? bits === 1024
      : this.holdsVectorOf(types.element(type)) && (bits === 256 || bits === 512);
  }

  neededAlignmentLog2(size: number): number {
    return Math.min(Math.log2(size), STACK_ALIGNMENT_LOG2);
  }

  returnsInMemory(type: TypeId): boolean {
    this.callLayout.begin(type);
    return this.callLayout.returnsInMemory;
  }

  supports(body: Body, instruction: Value): boolean {
    const op: Op = body.op[instruction];
    if (op === Op.Intrinsic) return supportsIntrinsic(body, instruction);
    if (op === Op.ExtractElement || this.module.types.isVector(body.type[instruction]))
      return supportsVectorOperation(body, instruction);
    return !BY_OTHER_MEANS.includes(op);
  }
}

/** The selector refuses by name what else it lacks. */
const BY_OTHER_MEANS = [
  Op.UDiv,
  Op.SDiv,
  Op.URem,
  Op.SRem,
  Op.UMulHigh,
  Op.SMulHigh,
  Op.Overflows,
  Op.AtomicUpdate,
  Op.CompareExchange,
];
