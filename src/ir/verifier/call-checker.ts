import { withRoom } from '../../arena/columns.js';
import { ATTRIBUTE_SPELLING, Attribute, AttributePlace } from '../attribute-kinds.js';
import type { Body } from '../body.js';
import { ConstantKind } from '../constants.js';
import { Flag } from '../flags.js';
import { NO_SYMBOL, type AttributeListId, type SignatureId, type Value } from '../ids.js';
import { Intrinsic } from '../intrinsics.js';
import { Op } from '../opcodes.js';
import { CallingConvention } from '../signatures.js';
import { SymbolProperty } from '../symbols.js';
import { Type, TypeKind } from '../types.js';
import { AttributeChecker } from './attribute-checker.js';
import type { ConstantChecker } from './constant-checker.js';
import { fail, plural } from './faults.js';
import { checkInlineAssembly } from './inline-assembly.js';
import { IntrinsicChecker } from './intrinsic-checker.js';
import { Fact, type TypeFacts } from './type-facts.js';

const enum SignatureState {
  Unchecked,
  Valid,
  /** It passes a token or metadata, or has `immarg`. */
  OnlyForIntrinsics,
}

/** The attributes that decide how an argument is passed. */
const PASSING = [
  Attribute.StructReturn,
  Attribute.ByValue,
  Attribute.InAlloca,
  Attribute.InRegister,
  Attribute.SwiftSelf,
  Attribute.SwiftAsync,
  Attribute.SwiftError,
  Attribute.Preallocated,
  Attribute.ByReference,
];

const SWIFT_TAIL_CONVENTION = 20;

/** The operand bundles of which a call may have only one. */
const SINGULAR_BUNDLE = /^(?:deopt|funclet|gc-transition|gc-live|cfguardtarget|preallocated|ptrauth|kcfi)$/;

/** Checks `call`, `invoke` and `callbr`. What depends only on the signature is checked once. */
export class CallChecker {
  private readonly attributes: AttributeChecker;
  private readonly intrinsics: IntrinsicChecker;
  private signatureState: Uint8Array = new Uint8Array(256);

  constructor(
    private readonly facts: TypeFacts,
    private readonly constants: ConstantChecker,
  ) {
    this.attributes = new AttributeChecker(facts);
    this.intrinsics = new IntrinsicChecker(facts);
  }

  check(body: Body, call: Value): void {
    const facts = this.facts;
    const { types, signatures, symbols } = body.module;
    const signature = body.signature(call);
    const known = signature < this.signatureState.length ? this.signatureState[signature] : SignatureState.Unchecked;
    const state = known !== SignatureState.Unchecked ? known : this.checkSignature(signature);
    const functionType = signatures.functionType(signature);
    const parameterCount = types.parameterCount(functionType);
    const argumentCount = body.callArgumentCount(call);
    if (argumentCount !== parameterCount) this.checkVariadicArguments(body, call, parameterCount, argumentCount);
    for (let index = 0; index < parameterCount; index++) {
      const type = body.type[body.callArgument(call, index)];
      const expected = types.parameter(functionType, index);
      if (type !== expected) facts.refuseType(type, expected, `argument ${index + 1}`);
    }
    facts.requireType(body.type[call], types.result(functionType), 'the result');

    const symbol = body.calledSymbol(call);
    if (symbols.intrinsic[symbol] !== Intrinsic.None) this.intrinsics.check(body, call, symbol);
    else if (state === SignatureState.OnlyForIntrinsics)
      fail("only a call of an intrinsic may pass a token or metadata, or have 'immarg'");
    else if (symbol === NO_SYMBOL || body.op[call] === Op.CallBranch) this.checkUnusualCallee(body, call);
    if (signatures.bundleCount(signature) !== 0) this.checkBundles(body, call);
    if ((body.flags[call] & Flag.TailKind) === Flag.MustTail) this.checkMustTail(body, call);
  }

  private checkSignature(signature: SignatureId): SignatureState {
    const facts = this.facts;
    const { types, signatures, attributes } = facts.module;
    const functionType = signatures.functionType(signature);
    facts.of(functionType);
    if (types.kind(functionType) !== TypeKind.Function) fail(`${facts.text(functionType)} is not a function type`);
    const list = signatures.attributes(signature);
    this.attributes.checkList(list, functionType);
    let hasImmediate = false;
    for (let slot = 0; slot < attributes.slotCount(list); slot++) {
      hasImmediate ||= attributes.has(attributes.slot(list, slot), Attribute.ImmediateArgument);
    }
    const state =
      hasImmediate || facts.isOnlyForIntrinsics(functionType) ? SignatureState.OnlyForIntrinsics : SignatureState.Valid;
    this.signatureState = withRoom(this.signatureState, signature + 1);
    return (this.signatureState[signature] = state);
  }

  private checkVariadicArguments(body: Body, call: Value, parameterCount: number, argumentCount: number): void {
    const { types, signatures, attributes } = body.module;
    const signature = body.signature(call);
    const isVariadic = types.isVariadic(signatures.functionType(signature));
    if (argumentCount < parameterCount || !isVariadic) {
      fail(
        `this call needs ${isVariadic ? 'at least ' : ''}${plural(parameterCount, 'argument')}, but has ${argumentCount}`,
      );
    }
    const isIntrinsic = body.intrinsic(call) !== Intrinsic.None;
    for (let index = parameterCount; index < argumentCount; index++) {
      const type = body.type[body.callArgument(call, index)];
      const set = attributes.ofParameter(signatures.attributes(signature), index);
      this.attributes.checkSet(set, AttributePlace.Parameter, type);
      if (isIntrinsic) continue;
      this.facts.require(type, Fact.Sized, 'a variadic argument');
      if (attributes.has(set, Attribute.StructReturn)) fail("a variadic argument cannot have 'sret'");
    }
  }

  private checkUnusualCallee(body: Body, call: Value): void {
    const callee = body.callee(call);
    this.facts.require(body.type[callee], Fact.Pointer, 'what is called');
    if (body.op[callee] === Op.Constant) {
      const constant = body.constantOf(callee);
      if (body.module.constants.kind(constant) === ConstantKind.InlineAssembly) {
        return checkInlineAssembly(body, call, constant, this.facts);
      }
      this.constants.check(constant);
    }
    if (body.op[call] === Op.CallBranch) fail("'callbr' can only call inline assembly");
  }

  private checkBundles(body: Body, call: Value): void {
    const { signatures, strings } = body.module;
    const signature = body.signature(call);
    const seen = new Set<string>();
    let input = body.callArgumentCount(call);
    for (let index = 0; index < signatures.bundleCount(signature); index++) {
      const { tag, inputCount } = signatures.bundle(signature, index);
      const name = strings.text(tag);
      if (seen.has(name) && SINGULAR_BUNDLE.test(name)) fail(`a call may have only one "${name}" bundle`);
      seen.add(name);
      const only = inputCount === 1 ? body.callArgument(call, input) : 0;
      if (name === 'funclet' && body.op[only] !== Op.CatchPad && body.op[only] !== Op.CleanupPad) {
        fail(`a "funclet" bundle must hold one 'catchpad' or 'cleanuppad'`);
      }
      if (name === 'kcfi' && (body.op[only] !== Op.Integer || body.type[only] !== Type.I32)) {
        fail(`a "kcfi" bundle must hold one constant 'i32'`);
      }
      input += inputCount;
    }
  }

  private checkMustTail(body: Body, call: Value): void {
    const { types, signatures, symbols } = body.module;
    let result = call;
    let next = body.next[call];
    if (body.op[next] === Op.BitCast && body.operand(next, 0) === call) {
      result = next;
      next = body.next[next];
    }
    if (body.op[next] !== Op.Return) fail("'ret' must follow a 'musttail' call");
    const returned = body.operandCount[next] === 0 ? result : body.operand(next, 0);
    if (returned !== result && body.op[returned] !== Op.Undef && body.op[returned] !== Op.Poison) {
      fail("the result of a 'musttail' call must be returned");
    }
    const signature = body.signature(call);
    const convention = signatures.convention(signature);
    const callee = signatures.functionType(signature);
    const caller = symbols.valueType[body.symbol];
    if (convention !== symbols.property(body.symbol, SymbolProperty.CallingConvention)) {
      fail("a 'musttail' call must have the calling convention of its caller");
    }
    const mayDiffer =
      convention === CallingConvention.Tail ||
      convention === SWIFT_TAIL_CONVENTION ||
      body.intrinsic(call) !== Intrinsic.None;
    if (mayDiffer) return this.facts.requireType(types.result(callee), types.result(caller), "a 'musttail' call");
    this.facts.requireType(callee, caller, "the callee of a 'musttail' call");
    this.checkSamePassing(
      signatures.attributes(signature),
      symbols.attributes[body.symbol],
      types.parameterCount(caller),
    );
  }

  private checkSamePassing(callee: AttributeListId, caller: AttributeListId, parameterCount: number): void {
    const attributes = this.facts.module.attributes;
    for (let index = 0; index < parameterCount; index++) {
      const first = attributes.ofParameter(callee, index);
      const second = attributes.ofParameter(caller, index);
      for (const kind of PASSING) {
        const agree = attributes.has(first, kind) === attributes.has(second, kind);
        if (agree && attributes.type(first, kind) === attributes.type(second, kind)) continue;
        fail(`a 'musttail' call and its caller differ in '${ATTRIBUTE_SPELLING[kind]}' on argument ${index + 1}`);
      }
    }
  }
}
