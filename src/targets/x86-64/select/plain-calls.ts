/** The short way to select the commonest call: a few integers and pointers in registers, and at most one back. */
import { TupleMap } from '../../../arena/tuple-map.js';
import { Attribute } from '../../../ir/attribute-kinds.js';
import { NO_SYMBOL, type AttributeListId, type SignatureId, type Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { CallingConvention } from '../../../ir/signatures.js';
import { Type } from '../../../ir/types.js';
import { ReferenceKind } from '../../../mir/machine-function.js';
import { Registers, bitOf } from '../../../mir/registers.js';
import { GENERAL_ARGUMENTS } from '../calling-convention.js';
import { ALL_XMM, Bank, CALLER_SAVED, X86Pseudo } from '../machine.js';
import { Reg } from '../registers.js';
import type { X86Selector } from './selector.js';

const enum Verdict {
  Unknown,
  Plain,
  Other,
}

/** The attributes that change where or how an argument is passed. `sret` does not, for the caller. */
const PLACING = ((1 << (Attribute.SwiftError + 1)) - 1) & ~(1 << Attribute.StructReturn);

export class PlainCalls {
  /** By signature and the callee's attributes. */
  private readonly verdicts = new TupleMap();

  constructor(private readonly selector: X86Selector) {}

  /** Returns false, having emitted nothing, if the call is not plain. */
  select(call: Value): boolean {
    const selector = this.selector;
    const { body, mir } = selector;
    const symbol = body.calledSymbol(call);
    if (selector.calls.isTailCall(call) || (symbol === NO_SYMBOL && selector.isInlineAssembly(body.callee(call))))
      return false;
    const signature = body.signature(call);
    const declared = selector.module.symbols.attributes[symbol];
    if ((this.verdicts.get(signature, declared, 0) || this.judge(signature, declared)) !== Verdict.Plain) return false;

    const target = symbol === NO_SYMBOL ? selector.use(body.callee(call)) : Registers.None;
    let reads = 0;
    for (let index = 0, count = body.operandCount[call] - 1; index < count; index++) {
      selector.useIn(GENERAL_ARGUMENTS[index], body.callArgument(call, index));
      reads |= bitOf(GENERAL_ARGUMENTS[index]);
    }
    const instruction = mir.emit(X86Pseudo.Call, Registers.None, target, 0, 0);
    if (symbol !== NO_SYMBOL) mir.setReference(instruction, ReferenceKind.Symbol, symbol, 0);
    mir.setEffects(instruction, Bank.General, reads, CALLER_SAVED);
    mir.setEffects(instruction, Bank.Xmm, 0, ALL_XMM);
    mir.frame.makesCalls = true;
    if (body.useCount[call] > 0) mir.copy(selector.result(call), Reg.Rax);
    if (body.op[call] === Op.Invoke) {
      mir.immediate[instruction] = call;
      selector.finishCallTerminator(call);
    }
    return true;
  }

  private judge(signature: SignatureId, declared: AttributeListId): Verdict {
    const { types, attributes, signatures } = this.selector.module;
    const type = signatures.functionType(signature);
    const lists = [signatures.attributes(signature), declared];
    const convention = signatures.convention(signature);
    let isPlain =
      (convention === CallingConvention.C || convention === CallingConvention.Fast) &&
      signatures.bundleCount(signature) === 0 &&
      !types.isVariadic(type) &&
      types.result(type) <= Type.Pointer &&
      types.parameterCount(type) <= GENERAL_ARGUMENTS.length;
    for (let which = 0; isPlain && which < lists.length; which++) {
      const own = attributes.ofFunction(lists[which]);
      isPlain = !attributes.has(own, Attribute.ReturnsTwice) && !attributes.has(own, Attribute.NoCfCheck);
      for (let index = 0; isPlain && index < types.parameterCount(type); index++) {
        const parameter = types.parameter(type, index);
        const mask = attributes.mask(attributes.ofParameter(lists[which], index));
        isPlain = parameter >= Type.I32 && parameter <= Type.Pointer && (mask & PLACING) === 0;
      }
    }
    const verdict = isPlain ? Verdict.Plain : Verdict.Other;
    this.verdicts.set(signature, declared, 0, verdict);
    return verdict;
  }
}
