/**
 * Rewrites virtual calls by the answers that the whole program gave (`ir/virtual-calls.ts`). It changes calls and never
 * the loads that feed them, as another user of a load may lie outside the reach of the type test.
 */
import { bigConstant } from '../../analysis/constant-folding.js';
import { setAttachment } from '../../ir/attachments.js';
import { dropTypeCheckIfDirect } from '../../ir/call-types.js';
import { invokeToCall } from '../../ir/control-flow-edits.js';
import { NO_BLOCK, NO_METADATA, NO_VALUE, type SymbolId, type TypeId, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { MetadataKind } from '../../ir/metadata.js';
import { Op } from '../../ir/opcodes.js';
import { SymbolKind } from '../../ir/symbols.js';
import { Type } from '../../ir/types.js';
import {
  questionKey,
  storedBytes,
  withWiderQuestions,
  type Answer,
  type VirtualCalls,
} from '../../ir/virtual-calls.js';
import { combineInstructions } from '../combine/combine.js';
import type { PassContext } from '../context.js';
import { nameOf } from '../remarks.js';
import { eraseIfDead, eraseWithDeadOperands, removeUnreachableBlocks } from '../utilities/dead-code.js';
import { assumedFact, findVirtualCalls, type TypeFact, type VirtualCall } from './call-sites.js';
import { callsOf, checkedLoadOf, dropCheck, findNeeded } from '../../ir/type-tests.js';

interface Choice {
  answer: Answer<SymbolId>;
  addressPoint: Value;
}

/** The `wholeprogramdevirt` pass. */
export function devirtualize(context: PassContext): boolean {
  const { body } = context;
  const known = context.module.header.virtualCalls;
  if (known === undefined) return false;
  const checkedLoads = callsOf(body, Intrinsic.TypeCheckedLoad);
  const isGuard = checkedLoads.length > 0 ? findNeeded(body, false) : [];
  const answered = new Set<Value>();
  const { flowVersion } = context;
  const leftovers: Value[] = [];
  for (const { call, facts } of findVirtualCalls(context)) {
    const callee = body.callee(call);
    const checkedLoad = checkedLoadOf(body, callee);
    if (checkedLoad !== NO_VALUE && !isGuard[checkedLoad]) assume(context, call, facts[0]);
    const choice = choose(known, isGuard[checkedLoad] ? facts.slice(0, 1) : facts);
    if (choice === undefined) continue;
    rewrite(context, call, choice);
    answered.add(checkedLoad);
    leftovers.push(callee);
  }
  for (const callee of leftovers) eraseIfDead(context, callee);
  if (context.flowVersion !== flowVersion) removeUnreachableBlocks(context);
  // A check may pass for any vtable once nothing is called through the pointer that it guards.
  const unchecked = checkedLoads.filter(
    (load) =>
      body.block[load] !== NO_BLOCK && (!isGuard[load] || (answered.has(load) && !isPointerUsed(context, load))),
  );
  for (const load of unchecked) dropCheck(context.builder, load);
  if (unchecked.length > 0) combineInstructions(context);
  return leftovers.length + unchecked.length > 0;
}

/** The `drop-type-tests` pass. Assumed tests keep loads alive and stand in the way of loop passes. */
export function dropTypeTests(context: PassContext): boolean {
  const { body } = context;
  const assumptions = callsOf(body, Intrinsic.Assume).filter((call) => assumedFact(body, call) !== undefined);
  for (const call of assumptions) eraseWithDeadOperands(context, call);
  return assumptions.length > 0;
}

/** A load from the vtable is the last resort. */
function choose(known: VirtualCalls, facts: VirtualCall['facts']): Choice | undefined {
  let choice: Choice | undefined;
  for (const { type, addressPoint, isPublic, question } of facts) {
    const answers = known.answers.get(type);
    if (answers === undefined || (isPublic && !known.trustsPublicTests)) continue;
    for (const wider of withWiderQuestions(question)) {
      const answer = answers.get(questionKey(wider));
      if (answer?.kind === 'virtual-const-prop') choice ??= { answer, addressPoint };
      else if (answer !== undefined) return { answer, addressPoint };
    }
  }
  return choice;
}

function rewrite(context: PassContext, call: Value, { answer, addressPoint }: Choice): void {
  const { body, module, remarks } = context;
  if (remarks?.devirtualization) {
    const name = answer.kind === 'single-impl' ? nameOf(module, answer.target) : answer.name;
    remarks.report(`${answer.kind}: devirtualized a call to ${name}`);
  }
  if (answer.kind === 'single-impl') {
    body.setOperand(call, 0, body.global(answer.target));
    dropTypeCheckIfDirect(body, call);
    return setAttachment(body, call, 'callees', NO_METADATA);
  }
  if (body.op[call] === Op.Invoke) {
    invokeToCall(body, call);
    context.flowChanged();
  }
  const result =
    answer.kind === 'uniform-ret-val'
      ? bigConstant(body, body.type[call], BigInt(answer.value))
      : loadResult(context, call, addressPoint, answer.distance);
  body.replace(call, result);
}

function loadResult({ body, module, builder }: PassContext, call: Value, addressPoint: Value, distance: number): Value {
  const type = body.type[call];
  const stored = module.types.integer(8 * storedBytes(module.types.bits(type)));
  const address = builder.before(call).addBytes(addressPoint, body.integer(Type.I64, -distance));
  const result = builder.load(stored, address, 0);
  setAttachment(body, result, 'invariant.load', module.metadata.node(MetadataKind.Tuple, []));
  return stored === type ? result : builder.cast(Op.Trunc, result, type);
}

/** To call what an `llvm.type.checked.load` gave is to assume its test, which later calls can then use. */
function assume({ body, module, builder }: PassContext, call: Value, { addressPoint, type }: TypeFact): void {
  const declare = (name: string, result: TypeId, parameters: TypeId[]): SymbolId =>
    module.symbols.external(
      module.strings.internText(name),
      SymbolKind.Function,
      module.types.function(result, parameters, false),
    );
  const test = declare('llvm.type.test', Type.I1, [Type.Pointer, Type.Metadata]);
  const holds = builder.before(call).callSymbol(test, [addressPoint, body.metadata(type)]);
  builder.callSymbol(declare('llvm.assume', Type.Void, [Type.I1]), [holds]);
}

/** Whether anything but the check of an `llvm.type.checked.load` is used. */
function isPointerUsed({ body }: PassContext, load: Value): boolean {
  let checkCount = 0;
  for (let row = 1; row < body.valueCount; row++) {
    if (body.op[row] !== Op.ExtractValue || body.block[row] === NO_BLOCK || body.operand(row, 0) !== load) continue;
    if (body.extra(row, 0) === 1) checkCount++;
  }
  return checkCount !== body.useCount[load];
}
