import { Attribute } from '../attribute-kinds.js';
import type { Body } from '../body.js';
import type { ConstantId, Value } from '../ids.js';
import { Op } from '../opcodes.js';
import { Type } from '../types.js';
import { fail, plural } from './faults.js';
import { Fact, type TypeFacts } from './type-facts.js';

const CONSTRAINT = /^([=~!]?)(\*?)[&%]*((?:\{[^}]*\}|[^{])+)$/;

/** Checks that the constraints of inline assembly agree with the call. What each letter means is up to the target. */
export function checkInlineAssembly(body: Body, call: Value, assembly: ConstantId, facts: TypeFacts): void {
  const { attributes, constants, signatures, strings, types } = body.module;
  const signature = body.signature(call);
  if (types.isVariadic(signatures.functionType(signature))) fail('inline assembly cannot be variadic');
  const text = strings.text(constants.assemblyConstraints(assembly));
  const argumentCount = body.callArgumentCount(call);
  let outputs = 0;
  let results = 0;
  let inputs = 0;
  let labels = 0;
  let hasClobbers = false;
  (text === '' ? [] : text.split(',')).forEach((constraint, position) => {
    const [, role, indirect, codes] = CONSTRAINT.exec(constraint) ?? fail(`'${constraint}' is not a valid constraint`);
    if (role === '~') hasClobbers = true;
    else if (hasClobbers) fail('clobbers must come after all other constraints');
    else if (role === '!') labels++;
    else if (role === '=' && position !== outputs++) fail('outputs must come before all other constraints');
    else if (role === '=' && indirect === '') results++;
    else if (inputs++ < argumentCount) {
      if (/^\d+$/.test(codes) && (role === '=' || Number(codes) >= outputs))
        fail(`the constraint '${codes}' matches no output`);
      const set = attributes.ofParameter(signatures.attributes(signature), inputs - 1);
      if (attributes.has(set, Attribute.ElementType) !== (indirect !== '')) {
        fail(`argument ${inputs} must have 'elementtype' if, and only if, its constraint is indirect`);
      }
    }
  });
  if (inputs !== argumentCount)
    fail(`the constraints need ${plural(inputs, 'argument')}, but the call has ${argumentCount}`);
  const targets = body.op[call] === Op.CallBranch ? body.successorCount(call) - 1 : 0;
  if (labels !== targets) fail(`the constraints need ${plural(labels, 'label')}, but the call has ${targets}`);
  const type = body.type[call];
  const fits = types.isStruct(type)
    ? results > 1 && results === types.fieldCount(type)
    : results === +(type !== Type.Void);
  if (!fits) fail(`inline assembly with ${plural(results, 'direct output')} cannot return ${facts.text(type)}`);
  if (type !== Type.Void) facts.require(type, Fact.Sized, 'the result');
}
