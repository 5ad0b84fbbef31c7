/** The routines of the Arm run-time ABI that stand in for those of the support library. They never use float registers. */
import type { Builder } from '../../ir/builder.js';
import { ConstantKind } from '../../ir/constants.js';
import type { TypeId, Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { CallingConvention } from '../../ir/signatures.js';
import { SymbolProperty } from '../../ir/symbols.js';
import { Type } from '../../ir/types.js';
import { callRoutine } from '../../isel/legalize/expand/library.js';

const FORMATS: Record<string, string> = { sf: 'f', df: 'd' };
const INTEGERS: Record<string, string> = { si: 'i', di: 'l' };

/** libgcc lacks the ABI's own names for these. */
const HALF_CONVERSIONS: Record<string, string | undefined> = {
  __extendhfsf2: '__gnu_h2f_ieee',
  __truncsfhf2: '__gnu_f2h_ieee',
  __truncdfhf2: '__gnu_d2h_ieee',
};

function renamed(name: string): string | undefined {
  let match = /^__(add|sub|mul|div)([sd]f)3$/.exec(name);
  if (match) return `__aeabi_${FORMATS[match[2]]}${match[1]}`;
  if ((match = /^__(?:extend|trunc)([sd]f)([sd]f)2$/.exec(name)))
    return `__aeabi_${FORMATS[match[1]]}2${FORMATS[match[2]]}`;
  if ((match = /^__fix(uns)?([sd]f)([sd]i)$/.exec(name)))
    return `__aeabi_${FORMATS[match[2]]}2${match[1] ? 'u' : ''}${INTEGERS[match[3]]}z`;
  if ((match = /^__float(un)?([sd]i)([sd]f)$/.exec(name)))
    return `__aeabi_${match[1] ? 'u' : ''}${INTEGERS[match[2]]}2${FORMATS[match[3]]}`;
  return HALF_CONVERSIONS[name];
}

function hasCxxPersonality({ body }: Builder): boolean {
  const { symbols, constants, strings } = body.module;
  const personality = symbols.property(body.symbol, SymbolProperty.Personality);
  if (constants.kind(personality) !== ConstantKind.Global) return false;
  return strings.equals(symbols.name[constants.symbol(personality)], '__gxx_personality_v0');
}

/** See `Legality.replaceRoutine`. */
export function replaceRoutine(
  builder: Builder,
  name: string,
  type: TypeId,
  values: readonly Value[],
): Value | undefined {
  const { body } = builder;
  const call = (routine: string, result = type): Value =>
    callRoutine(builder, routine, result, values, CallingConvention.ArmAapcs);
  const routine = renamed(name);
  if (routine !== undefined) return call(routine);
  if (name === '_Unwind_Resume' && hasCxxPersonality(builder))
    return callRoutine(builder, '__cxa_end_cleanup', type, []);

  const division = /^__(u?)(div|mod)di3$/.exec(name);
  if (division) {
    const both = call(`__aeabi_${division[1]}ldivmod`, body.module.types.struct([Type.I64, Type.I64]));
    return builder.extractValue(both, +(division[2] === 'mod'));
  }

  // The ABI's comparisons say yes or no, where the others give a number that compares with zero as the operands do.
  const comparison = /^__(eq|gt|ge|lt|le|unord)([sd]f)2$/.exec(name);
  if (!comparison) return undefined;
  const test = comparison[1];
  const holds = call(`__aeabi_${FORMATS[comparison[2]]}cmp${test.slice(0, 2)}`);
  if (test === 'gt' || test === 'unord') return holds;
  if (test === 'lt') return builder.binary(Op.Sub, body.integer(type, 0), holds);
  return builder.binary(test === 'le' ? Op.Xor : Op.Sub, holds, body.integer(type, 1));
}
