/**
 * Turns an indirect call into `callee == target ? target(...) : callee(...)` for the targets that its `VP` metadata
 * shows to be usual. It runs before functions are ranked, so a target is finished first and can be inlined. The test
 * keeps the program right whatever the profile says.
 */
import { attachmentOf, setAttachment } from '../../ir/attachments.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import { setBranchWeights } from '../../ir/branch-weights.js';
import { addIncoming, incomingValue, splitBlockBefore, splitEdge } from '../../ir/control-flow-edits.js';
import { handOverRecords } from '../../ir/debug-records.js';
import { Flag } from '../../ir/flags.js';
import { NO_BLOCK, NO_METADATA, NO_STRING, NO_SYMBOL, NO_VALUE } from '../../ir/ids.js';
import type { Block, MetadataId, SymbolId, Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import type { Module } from '../../ir/module.js';
import { Op } from '../../ir/opcodes.js';
import { IntPredicate } from '../../ir/predicates.js';
import { SymbolKind, SymbolProperty } from '../../ir/symbols.js';
import { Type } from '../../ir/types.js';
import { asInteger, asText, asTuple } from '../../ir/verifier/metadata-values.js';
import { functionAttachment, guidOf, profileName } from '../../profile/names.js';
import type { PassContext } from '../context.js';
import { nameOf } from '../remarks.js';
import { cloneInstruction } from '../utilities/clone.js';

const MOST_TARGETS = 3;
/** Of the calls that the targets before it leave over. */
const LEAST_SHARE = 0.3;
/** What LLVM puts in place of the count of a target that it has promoted. */
const ALREADY_PROMOTED = -1n;

/** The operands of a `VP` node. Pairs of a GUID and a count follow. */
const enum Operand {
  Label,
  Kind,
  Total,
  Targets,
}

/** They decide how an argument is passed. */
const PASSING = [Attribute.ByValue, Attribute.InAlloca, Attribute.Preallocated, Attribute.StructReturn];

const functionsByModule = new WeakMap<Module, Map<bigint, SymbolId>>();

export function promoteCalls(context: PassContext): boolean {
  const { body, counts } = context;
  if (!counts.hasRun || context.prefersSize) return false;
  const calls: Value[] = [];
  const { blocks, count } = context.order();
  for (const block of blocks.subarray(0, count)) {
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value])
      if (isPromotable(body, value)) calls.push(value);
  }
  let changed = false;
  // From the last, so that splitting a block moves each instruction once.
  for (const call of calls.reverse()) if (promoteTargets(context, call)) changed = true;
  if (changed) context.flowChanged();
  return changed;
}

function isPromotable(body: Body, call: Value): boolean {
  const op = body.op[call];
  if ((op !== Op.Call && op !== Op.Invoke) || body.attachments[call] === 0) return false;
  if (body.calledSymbol(call) !== NO_SYMBOL || body.op[body.callee(call)] === Op.Constant) return false;
  if (op === Op.Call && (body.flags[call] & Flag.TailKind) === Flag.MustTail) return false;
  if (op === Op.Invoke && body.op[body.firstNonPhi(body.successor(call, 1))] !== Op.LandingPad) return false;
  if (body.callHas(call, Attribute.Convergent) || body.callHas(call, Attribute.NoDuplicate)) return false;
  return body.type[call] !== Type.Token && !body.callHas(call, Attribute.ReturnsTwice);
}

function promoteTargets(context: PassContext, call: Value): boolean {
  const { body, module, counts } = context;
  const numbers = valueProfile(module, attachmentOf(body, call, 'prof'));
  if (numbers === undefined) return false;
  const targets: { guid: bigint; count: number }[] = [];
  for (let at = Operand.Targets; at + 1 < numbers.length; at += 2) {
    if (numbers[at + 1] === ALREADY_PROMOTED) continue;
    targets.push({ guid: BigInt.asUintN(64, numbers[at]), count: Number(numbers[at + 1]) });
  }
  let remaining = Number(numbers[Operand.Total]);
  let changed = false;
  for (const { guid, count } of targets.sort((left, right) => right.count - left.count).slice(0, MOST_TARGETS)) {
    if (count < counts.hot || count < remaining * LEAST_SHARE) break;
    const target = functionsOf(context).get(guid);
    if (target === undefined || !mayCallDirectly(body, call, target)) continue;
    remaining = Math.max(remaining - count, 0);
    // Its counts no longer describe the call, and must not promote the same target again.
    setAttachment(body, call, 'prof', NO_METADATA);
    call = promote(context, call, target, [count, remaining]);
    if (context.remarks?.inlining)
      context.remarks.report(
        `an indirect call in '${nameOf(module, body.symbol)}' promoted to '${nameOf(module, target)}'`,
      );
    changed = true;
  }
  return changed;
}

/** By `Operand`, if the node is a well-formed profile of call targets. */
function valueProfile(module: Module, node: MetadataId): bigint[] | undefined {
  const [label, ...operands] = asTuple(module, node) ?? [];
  if (asText(module, label) !== 'VP' || operands.length < Operand.Targets) return undefined;
  const numbers = [0n];
  for (const operand of operands) {
    const constant = asInteger(module, operand);
    if (constant === undefined) return undefined;
    numbers.push(module.constants.bigValue(constant));
  }
  return numbers[Operand.Kind] === 0n ? numbers : undefined;
}

/** By GUID. What threads have declared since the input was read depends on timing, and is left out. */
function functionsOf({ module, program }: PassContext): Map<bigint, SymbolId> {
  let functions = functionsByModule.get(module);
  if (functions !== undefined) return functions;
  functionsByModule.set(module, (functions = new Map<bigint, SymbolId>()));
  const { symbols } = module;
  for (let symbol = 1; symbol < program.inputSymbolCount; symbol++) {
    if (symbols.kind[symbol] !== SymbolKind.Function || symbols.intrinsic[symbol] !== Intrinsic.None) continue;
    if (symbols.name[symbol] !== NO_STRING) functions.set(guidOf(profileName(module, symbol)), symbol);
  }
  return functions;
}

function mayCallDirectly(body: Body, call: Value, target: SymbolId): boolean {
  const { module } = body;
  const { symbols, signatures, attributes, types } = module;
  const signature = body.signature(call);
  const type = symbols.valueType[target];
  if (signatures.functionType(signature) !== type || module.addressType(target) !== body.type[body.callee(call)])
    return false;
  if (signatures.convention(signature) !== symbols.property(target, SymbolProperty.CallingConvention)) return false;
  // The linker may discard it with its group.
  if (symbols.isLocal(target) && symbols.comdat[target] !== 0 && symbols.comdat[target] !== symbols.comdat[body.symbol])
    return false;
  for (let index = 0; index < types.parameterCount(type); index++) {
    const passed = attributes.ofParameter(signatures.attributes(signature), index);
    const expected = attributes.ofParameter(symbols.attributes[target], index);
    if (PASSING.some((kind) => attributes.has(passed, kind) !== attributes.has(expected, kind))) return false;
  }
  return signatures.bundleCount(signature) === 0 || passesTypeCheck(body, call, target);
}

/** Whether the call's only bundle is `kcfi`, with the target's type id. A direct call has no check that could trap. */
function passesTypeCheck(body: Body, call: Value, target: SymbolId): boolean {
  const { module } = body;
  const { signatures, strings } = module;
  const signature = body.signature(call);
  const { tag, inputCount } = signatures.bundle(signature, 0);
  if (signatures.bundleCount(signature) !== 1 || inputCount !== 1 || !strings.equals(tag, 'kcfi')) return false;
  const id = asInteger(module, asTuple(module, functionAttachment(module, target, 'kcfi_type'))?.[0]);
  return id !== undefined && body.constant(id) === body.operand(call, body.operandCount[call] - 1);
}

/** Returns the indirect call that remains. */
function promote({ body, builder, module }: PassContext, call: Value, target: SymbolId, weights: number[]): Value {
  const { signatures } = module;
  const isInvoke = body.op[call] === Op.Invoke;
  const head = body.block[call];
  const indirectBlock = splitBlockBefore(body, call);
  const join = isInvoke ? splitEdge(body, call, 0) : splitBlockBefore(body, body.next[call]);
  body.probes?.split(indirectBlock, join, call);
  const directBlock = body.createBlock();
  body.insertBlockAfter(head, directBlock);
  builder.before(call).atEnd(head);
  const test = builder.compareIntegers(IntPredicate.Eq, body.callee(call), body.global(target));
  setBranchWeights(body, builder.branch(test, directBlock, indirectBlock), weights);
  handOverRecords(body, call, test);

  const old = body.signature(call);
  const signature = signatures.plain(
    signatures.functionType(old),
    signatures.attributes(old),
    signatures.convention(old),
  );
  const operands = Array.from({ length: body.operandCount[call] - signatures.bundleInputCount(old) }, (_, index) =>
    index === 0 ? body.global(target) : body.operand(call, index),
  );
  const pad: Block = isInvoke ? body.successor(call, 1) : NO_BLOCK;
  const direct = builder
    .atEnd(directBlock)
    .instruction(body.op[call], body.type[call], operands, isInvoke ? [join, pad] : [], signature, body.flags[call]);
  body.setAttachments(direct, body.attachments[call]);
  setAttachment(body, direct, 'callees', NO_METADATA);
  if (isInvoke) {
    for (let phi = body.firstInstruction[pad]; body.op[phi] === Op.Phi; phi = body.next[phi])
      addIncoming(body, phi, incomingValue(body, phi, indirectBlock), directBlock);
  } else {
    builder.jump(join);
    builder.atEnd(indirectBlock).jump(join);
  }
  // A row whose uses have been replaced cannot be used again, so a copy takes the place of the indirect call.
  const indirect = cloneInstruction(body, call);
  body.insertBefore(call, indirect);
  if (body.type[call] === Type.Void) body.erase(call);
  else {
    builder.before(body.firstInstruction[join]);
    body.replace(call, builder.phi(body.type[call], [direct, indirect], [directBlock, indirectBlock]));
  }
  return indirect;
}
