/** The metadata on instructions that passes take at its word. Any other kind may hold anything. */
import { TupleMap } from '../../arena/tuple-map.js';
import type { Body } from '../body.js';
import type { MetadataId, Value } from '../ids.js';
import type { Module } from '../module.js';
import { Op, isCallOp, isTerminatorOp } from '../opcodes.js';
import { Type } from '../types.js';
import { fail, plural } from './faults.js';
import { asInteger, asText, asTuple } from './metadata-values.js';
import { Fact, type TypeFacts } from './type-facts.js';

export class AttachmentChecker {
  private readonly passed = new TupleMap();

  constructor(private readonly facts: TypeFacts) {}

  check(body: Body, instruction: Value): void {
    const { metadata, strings } = body.module;
    const list = body.attachments[instruction];
    const op = body.op[instruction];
    // Nothing else about the instruction matters.
    const form = isTerminatorOp(op) ? op | (body.successorCount(instruction) << 8) : op;
    if (this.passed.get(list, form, body.type[instruction]) !== 0) return;
    for (let index = 0; index < metadata.attachmentCount(list); index++) {
      const name = metadata.attachmentName(list, index);
      const node = metadata.attachmentNode(list, index);
      if (strings.equals(name, 'range')) this.checkRange(body, instruction, node);
      else if (strings.equals(name, 'prof')) this.checkBranchWeights(body, instruction, node);
      else if (strings.equals(name, 'alias.scope') || strings.equals(name, 'noalias')) checkScopes(body.module, node);
      else if (strings.equals(name, 'nonnull')) this.requirePointerLoad(body, instruction, 'nonnull');
      else if (strings.equals(name, 'align')) this.checkPointerFact(body, instruction, 'align', node);
      else if (strings.equals(name, 'dereferenceable') || strings.equals(name, 'dereferenceable_or_null')) {
        this.checkPointerFact(body, instruction, strings.text(name), node);
      }
    }
    this.passed.set(list, form, body.type[instruction], 1);
  }

  private checkRange(body: Body, instruction: Value, node: MetadataId): void {
    const { constants, types } = body.module;
    const op = body.op[instruction];
    if (op !== Op.Load && !isCallOp(op)) fail('!range applies only to loads and calls');
    const bounds = (asTuple(body.module, node) ?? []).map((bound) => asInteger(body.module, bound));
    if (bounds.length === 0 || bounds.length % 2 !== 0) fail('!range must hold pairs of bounds');
    bounds.forEach((bound, index) => {
      if (bound === undefined) fail('the bounds of !range must be integers');
      this.facts.requireType(constants.type(bound), types.scalar(body.type[instruction]), 'the bounds of !range');
      if (index % 2 === 1 && bound === bounds[index - 1]) fail('the bounds of !range must differ');
    });
  }

  private checkBranchWeights(body: Body, instruction: Value, node: MetadataId): void {
    const module = body.module;
    const [name, ...weights] = asTuple(module, node) ?? [];
    if ((asText(module, name) ?? fail('!prof must start with a string')) !== 'branch_weights') return;
    if (asText(module, weights[0]) === 'expected') weights.shift();
    if (weights.some((weight) => asInteger(module, weight) === undefined)) fail('branch weights must be integers');
    const op = body.op[instruction];
    if (op === Op.Invoke && weights.length === 1) return;
    const expected = isTerminatorOp(op) ? body.successorCount(instruction) : op === Op.Select ? 2 : +(op === Op.Call);
    if (weights.length !== expected)
      fail(`this instruction takes ${plural(expected, 'branch weight')}, not ${weights.length}`);
  }

  private checkPointerFact(body: Body, instruction: Value, name: string, node: MetadataId): void {
    const module = body.module;
    if (name === 'align' || body.op[instruction] !== Op.IntToPtr) this.requirePointerLoad(body, instruction, name);
    const operands = asTuple(module, node);
    const number = operands?.length === 1 ? asInteger(module, operands[0]) : undefined;
    if (number === undefined || module.constants.type(number) !== Type.I64) fail(`!${name} must hold one 'i64'`);
    if (name === 'align' && !Number.isInteger(Math.log2(module.constants.numberValue(number)))) {
      fail('!align must hold a power of two');
    }
  }

  private requirePointerLoad(body: Body, instruction: Value, name: string): void {
    if (body.op[instruction] !== Op.Load || !this.facts.has(body.type[instruction], Fact.Pointer)) {
      fail(`!${name} applies only to a load of a pointer`);
    }
  }
}

function checkScopes(module: Module, list: MetadataId): void {
  for (const scope of asTuple(module, list) ?? fail('alias scopes must be given as a list')) {
    const operands = asTuple(module, scope) ?? [];
    if (operands.length > 3 || asTuple(module, operands[1]) === undefined) {
      fail('an alias scope must hold an identity, a domain and at most a name');
    }
  }
}
