import type { Body } from '../../ir/body.js';
import type { TypeId, Value } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { TypeParts } from '../../isel/type-parts.js';
import type { Legality } from '../../mir/legality.js';
import { CallLayout } from './calling-convention.js';
import { FunctionTraits } from './function-traits.js';
import { isNativeAtomicUpdate } from './select/atomics.js';
import { supportsIntrinsic } from './select/intrinsics.js';
import { supportsVectorOperation } from './select/vectors/operations.js';

function computesWith(type: TypeId): boolean {
  return type === Type.Float || type === Type.Double || type === Type.X86Fp80;
}

export class X86Legality implements Legality {
  readonly widestInteger = 64;
  readonly vectorBits = 128;
  readonly longDouble = Type.X86Fp80;
  /** Of the function in hand. */
  traits: FunctionTraits;
  private readonly callLayout: CallLayout;

  constructor(private readonly module: Module) {
    this.traits = new FunctionTraits(module, 0);
    this.callLayout = new CallLayout(module, new TypeParts(module, this));
  }

  /** A function that realigns its stack cannot trust its caller, and so not its own frame pointer. */
  get stackAlignmentLog2(): number {
    return this.traits.stackRealignment === 0 ? 4 : 0;
  }

  get exchangesPairs(): boolean {
    return this.traits.features.has('cx16');
  }

  get loadsPairs(): boolean {
    return this.traits.features.has('avx');
  }

  holdsFloat(type: TypeId): boolean {
    return type !== Type.PpcFp128;
  }

  holdsVectorOf(element: TypeId): boolean {
    return element >= Type.I8 && element <= Type.BFloat;
  }

  returnsInMemory(type: TypeId): boolean {
    this.callLayout.begin(type);
    return this.callLayout.returnsInMemory;
  }

  supports(body: Body, instruction: Value): boolean {
    const op = body.op[instruction];
    const type = body.type[instruction];
    const source = body.operandCount[instruction] > 0 ? body.type[body.operand(instruction, 0)] : Type.Void;
    const types = this.module.types;
    if (types.isVector(source) && supportsVectorOperation(body, instruction, this.traits)) return true;
    if (op === Op.Intrinsic) return supportsIntrinsic(body, instruction, this.traits);
    if (op === Op.VaArg) return true;
    if (op === Op.ExtractElement || op === Op.InsertElement) {
      return body.isInt32(body.operand(instruction, body.operandCount[instruction] - 1));
    }
    if (types.isVector(type) || types.isVector(source)) return false;
    switch (op) {
      case Op.FAdd:
      case Op.FSub:
      case Op.FMul:
      case Op.FDiv:
      case Op.FCmp:
      case Op.FPToSI:
        return computesWith(source);
      case Op.FPToUI:
        return computesWith(source) && type !== Type.I64;
      case Op.SIToFP:
        return computesWith(type);
      case Op.UIToFP:
        return computesWith(type) && source !== Type.I64;
      case Op.FPExt:
      case Op.FPTrunc:
        return computesWith(source) && computesWith(type);
      case Op.FRem:
        return false;
      case Op.UMulHigh:
      case Op.SMulHigh:
        return type >= Type.I16;
      case Op.Overflows:
        return source !== Type.I1;
      case Op.AtomicUpdate:
        return type <= Type.Pointer && isNativeAtomicUpdate(body.extra(instruction, 0));
      case Op.Load:
        return this.module.layout.bits(type) <= 64;
      case Op.Store:
        return this.module.layout.bits(source) <= 64;
      default:
        // The selector refuses the rest by name.
        return true;
    }
  }
}
