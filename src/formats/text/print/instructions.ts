import type { Body } from '../../../ir/body.js';
import {
  ATOMIC_OPERATION_SPELLING,
  Flag,
  ORDERING_SPELLING,
  Ordering,
  alignmentLog2Of,
  failureOrderingOf,
  orderingOf,
} from '../../../ir/flags.js';
import { NO_STRING, type Value } from '../../../ir/ids.js';
import { INTRINSIC_NAME, Intrinsic } from '../../../ir/intrinsics.js';
import { OP_SHAPE, OP_SPELLING, Op, Shape, isCallOp } from '../../../ir/opcodes.js';
import { CallingConvention } from '../../../ir/signatures.js';
import { Type, TypeKind } from '../../../ir/types.js';
import { callingConventionText } from '../spellings.js';
import type { AttributePrinter } from './attributes.js';
import type { ConstantPrinter } from './constants.js';
import { printQualifiers } from './flags.js';
import type { OperandPrinter } from './operands.js';
import type { Output } from './output.js';

const CONTINUATION = '\n          ';
/** Indexed by `OverflowCheck`. */
const OVERFLOW_CHECK_SPELLING = ['sadd', 'uadd', 'ssub', 'usub', 'smul', 'umul'];

/** Prints an instruction from its opcode up to its metadata attachments. */
export class InstructionPrinter {
  /** Whether code is outside address space 0 unless it says otherwise, so that it must always say where it is. */
  readonly hasProgramAddressSpace: boolean;

  constructor(
    private readonly out: Output,
    private readonly body: Body,
    private readonly operands: OperandPrinter,
    private readonly constants: ConstantPrinter,
    private readonly attributes: AttributePrinter,
  ) {
    const { strings, header } = out.module;
    this.hasProgramAddressSpace = /(^|-)P0*[1-9]/.test(strings.text(header.dataLayout));
  }

  print(instruction: Value): Output {
    const { out, body, operands } = this;
    const op: Op = body.op[instruction];
    const flags = body.flags[instruction];
    if (op === Op.Call && flags & Flag.TailKind) {
      const tailKind = flags & Flag.TailKind;
      out.text(tailKind === Flag.Tail ? 'tail ' : tailKind === Flag.MustTail ? 'musttail ' : 'notail ');
    }
    out.text(OP_SPELLING[op]);
    printQualifiers(out, op, flags, body.detail[instruction]);
    if (isCallOp(op)) return this.call(instruction);
    if (op === Op.Unreachable) return out;
    if (op === Op.Fence) return this.ordering(instruction);
    out.text(' ');
    const shape = OP_SHAPE[op];
    if (shape === Shape.IntegerBinary || shape === Shape.FloatBinary || op === Op.ICmp || op === Op.FCmp) {
      operands.typed(body.operand(instruction, 0)).text(', ');
      return operands.value(body.operand(instruction, 1));
    }
    if (shape === Shape.Cast) return this.allOperands(instruction).text(' to ').type(body.type[instruction]);
    return shape === Shape.Internal ? this.internal(instruction) : this.special(instruction);
  }

  private special(instruction: Value): Output {
    const { out, body, operands } = this;
    switch (body.op[instruction]) {
      case Op.Load:
      case Op.Store:
      case Op.CompareExchange:
      case Op.AtomicUpdate:
        return this.memoryAccess(instruction);
      case Op.Alloca:
        return this.alloca(instruction);
      case Op.GetElementPtr:
        out.type(body.elementType(instruction)).text(', ');
        return this.allOperands(instruction);
      case Op.Return:
        return body.operandCount[instruction] === 0 ? out.text('void') : this.allOperands(instruction);
      case Op.Jump:
        return operands.successor(instruction, 0);
      case Op.Branch:
        this.allOperands(instruction).text(', ');
        return operands.successors(instruction, 0, 2);
      case Op.Switch:
        return this.switch(instruction);
      case Op.IndirectBranch:
        this.allOperands(instruction).text(', [');
        return operands.successors(instruction, 0, body.successorCount(instruction)).text(']');
      case Op.Phi:
        return this.phi(instruction);
      case Op.ShuffleVector:
        return this.shuffle(instruction);
      case Op.ExtractValue:
      case Op.InsertValue:
        this.allOperands(instruction);
        for (let index = 0; index < body.extraCount[instruction]; index++) {
          out.text(', ').number(body.extra(instruction, index) >>> 0);
        }
        return out;
      case Op.VaArg:
        return this.allOperands(instruction).text(', ').type(body.type[instruction]);
      case Op.LandingPad:
        return this.landingPad(instruction);
      case Op.CatchSwitch:
      case Op.CatchReturn:
      case Op.CleanupReturn:
      case Op.CatchPad:
      case Op.CleanupPad:
        return this.funclet(instruction);
      default:
        return this.allOperands(instruction);
    }
  }

  private allOperands(instruction: Value): Output {
    return this.operands.list(instruction, 0, this.body.operandCount[instruction]);
  }

  private memoryAccess(instruction: Value): Output {
    const { out, body } = this;
    const op = body.op[instruction];
    const flags = body.flags[instruction];
    if ((op === Op.Load || op === Op.Store) && flags & Flag.Ordering) out.text('atomic ');
    if (op === Op.CompareExchange && flags & Flag.Weak) out.text('weak ');
    if (flags & Flag.Volatile) out.text('volatile ');
    if (op === Op.AtomicUpdate) out.text(ATOMIC_OPERATION_SPELLING[body.extra(instruction, 0)]).text(' ');
    if (op === Op.Load) out.type(body.type[instruction]).text(', ');
    this.allOperands(instruction);
    if (flags & Flag.Ordering) this.ordering(instruction);
    return this.alignment(flags);
  }

  private ordering(instruction: Value): Output {
    const { out, body } = this;
    const flags = body.flags[instruction];
    const scope = body.detail[instruction];
    if (scope !== NO_STRING) out.text(' syncscope(').quoted(scope).text(')');
    out.text(' ').text(ORDERING_SPELLING[orderingOf(flags)]);
    const onFailure = failureOrderingOf(flags);
    return onFailure === Ordering.NotAtomic ? out : out.text(' ').text(ORDERING_SPELLING[onFailure]);
  }

  private alignment(flags: number): Output {
    return this.out.text(', align ').number(2 ** alignmentLog2Of(flags));
  }

  private alloca(instruction: Value): Output {
    const { out, body } = this;
    const flags = body.flags[instruction];
    if (flags & Flag.InAlloca) out.text('inalloca ');
    if (flags & Flag.SwiftError) out.text('swifterror ');
    out.type(body.elementType(instruction));
    const count = body.operand(instruction, 0);
    if (body.type[count] !== Type.I32 || !body.isInt32(count) || body.lowWord(count) !== 1) {
      out.text(', ');
      this.operands.typed(count);
    }
    this.alignment(flags);
    const addressSpace = out.module.types.addressSpace(body.type[instruction]);
    return addressSpace === 0 ? out : out.text(`, addrspace(${addressSpace})`);
  }

  private switch(instruction: Value): Output {
    const { out, body, operands } = this;
    for (let index = 0; index < body.operandCount[instruction]; index++) {
      if (index > 0) out.text('\n    ');
      operands.typed(body.operand(instruction, index)).text(', ');
      operands.successor(instruction, index);
      if (index === 0) out.text(' [');
    }
    return out.text('\n  ]');
  }

  private phi(instruction: Value): Output {
    const { out, body, operands } = this;
    out.type(body.type[instruction]).text(' ');
    for (let index = 0; index < body.operandCount[instruction]; index++) {
      out.separator(index).text('[ ');
      operands.value(body.operand(instruction, index)).text(', ');
      operands.block(body.incomingBlock(instruction, index)).text(' ]');
    }
    return out;
  }

  private shuffle(instruction: Value): Output {
    const { out, body } = this;
    const mask = Array.from({ length: body.extraCount[instruction] }, (_, index) => body.extra(instruction, index));
    const maskType = out.module.types.withShapeOf(body.type[instruction], Type.I32);
    this.allOperands(instruction).text(', ').type(maskType);
    if (mask.every((lane) => lane === 0)) return out.text(' zeroinitializer');
    if (mask.every((lane) => lane < 0)) return out.text(' poison');
    return out.text(` <${mask.map((lane) => `i32 ${lane < 0 ? 'poison' : lane}`).join(', ')}>`);
  }

  private call(call: Value): Output {
    const { out, body, operands } = this;
    const { signatures, types, attributes } = out.module;
    const signature = body.signature(call);
    const functionType = signatures.functionType(signature);
    const list = signatures.attributes(signature);
    const convention = signatures.convention(signature);
    if (convention !== CallingConvention.C) out.text(' ').text(callingConventionText(convention));
    this.attributes.inPlace(attributes.ofResult(list));
    const addressSpace = types.addressSpace(body.type[body.callee(call)]);
    const saysAddressSpace = (addressSpace !== 0 || this.hasProgramAddressSpace) && body.op[call] !== Op.CallBranch;
    if (saysAddressSpace) out.text(` addrspace(${addressSpace})`);
    const isVariadic = types.isVariadic(functionType);
    out.text(' ').type(isVariadic ? functionType : types.result(functionType));
    out.text(' ');
    operands.value(body.callee(call)).text('(');
    const count = body.callArgumentCount(call);
    for (let index = 0; index < count; index++) {
      const argument = body.callArgument(call, index);
      out.separator(index).type(body.type[argument]);
      this.attributes.inPlace(attributes.ofParameter(list, index));
      out.text(' ');
      operands.value(argument);
    }
    const isMustTail = body.op[call] === Op.Call && (body.flags[call] & Flag.TailKind) === Flag.MustTail;
    if (isMustTail && types.isVariadic(out.module.symbols.valueType[body.symbol])) out.separator(count).text('...');
    out.text(')');
    this.attributes.groupReference(attributes.ofFunction(list));
    if (signatures.bundleCount(signature) > 0) this.bundles(call);
    return body.op[call] === Op.Call ? out : this.callTargets(call);
  }

  private bundles(call: Value): void {
    const { out, body } = this;
    const signatures = out.module.signatures;
    const signature = body.signature(call);
    let start = 1 + body.callArgumentCount(call);
    out.text(' [ ');
    for (let index = 0; index < signatures.bundleCount(signature); index++) {
      const { tag, inputCount } = signatures.bundle(signature, index);
      out.separator(index).quoted(tag).text('(');
      this.operands.list(call, start, start + inputCount).text(')');
      start += inputCount;
    }
    out.text(' ]');
  }

  private callTargets(call: Value): Output {
    const { out, body, operands } = this;
    const isInvoke = body.op[call] === Op.Invoke;
    out.text(CONTINUATION).text('to ');
    operands.successor(call, 0).text(isInvoke ? ' unwind ' : ' [');
    return operands.successors(call, 1, body.successorCount(call)).text(isInvoke ? '' : ']');
  }

  private landingPad(pad: Value): Output {
    const { out, body } = this;
    out.type(body.type[pad]);
    if (body.flags[pad] & Flag.Cleanup) out.text(CONTINUATION).text('cleanup');
    for (let index = 0; index < body.operandCount[pad]; index++) {
      const clause = body.operand(pad, index);
      const isFilter = out.module.types.kind(body.type[clause]) === TypeKind.Array;
      out.text(CONTINUATION).text(isFilter ? 'filter ' : 'catch ');
      this.operands.typed(clause);
    }
    return out;
  }

  private funclet(instruction: Value): Output {
    const { out, body, operands } = this;
    const op = body.op[instruction];
    out.text(op === Op.CatchReturn || op === Op.CleanupReturn ? 'from ' : 'within ');
    operands.value(body.operand(instruction, 0));
    if (op === Op.CatchPad || op === Op.CleanupPad) {
      out.text(' [');
      return operands.list(instruction, 1, body.operandCount[instruction]).text(']');
    }
    if (op === Op.CatchReturn) {
      out.text(' to ');
      return operands.successor(instruction, 0);
    }
    const successorCount = body.successorCount(instruction);
    let handlerCount = 0;
    if (op === Op.CatchSwitch) {
      handlerCount = body.flags[instruction] & Flag.HasUnwindTarget ? successorCount - 1 : successorCount;
      out.text(' [');
      operands.successors(instruction, 0, handlerCount).text(']');
    }
    out.text(' unwind ');
    return handlerCount === successorCount ? out.text('to caller') : operands.successor(instruction, handlerCount);
  }

  /** The opcodes of legal form, for dumps. No reader accepts them. */
  private internal(instruction: Value): Output {
    const { out, body } = this;
    const op = body.op[instruction];
    const detail = body.detail[instruction];
    out.type(body.type[instruction]).text(' ');
    if (op === Op.Part) out.number(detail).text(' ');
    else if (op === Op.Overflows) out.text(OVERFLOW_CHECK_SPELLING[detail]);
    else if (op === Op.Intrinsic && detail === Intrinsic.Target) this.constants.symbol(body.extra(instruction, 0));
    else if (op === Op.Intrinsic) out.text(INTRINSIC_NAME[detail]);
    out.text('(');
    return this.allOperands(instruction).text(')');
  }
}
