/** `.eabi_attribute`, and the section that a file's attributes go to. */
import type { StatementReader } from '../../../mc/statement.js';
import { TokenKind } from '../../../mc/syntax.js';
import type { Unit } from '../../../mc/unit.js';
import { ATTRIBUTES_SECTION, buildAttributes } from '../attributes.js';
import type { TextState } from './text-state.js';

const TAGS = `4:CPU_raw_name 5:CPU_name 6:CPU_arch 7:CPU_arch_profile 8:ARM_ISA_use 9:THUMB_ISA_use 10:FP_arch 10:VFP_arch
  12:Advanced_SIMD_arch 13:PCS_config 14:ABI_PCS_R9_use 15:ABI_PCS_RW_data 16:ABI_PCS_RO_data 17:ABI_PCS_GOT_use
  18:ABI_PCS_wchar_t 19:ABI_FP_rounding 20:ABI_FP_denormal 21:ABI_FP_exceptions 22:ABI_FP_user_exceptions
  23:ABI_FP_number_model 24:ABI_align_needed 24:ABI_align8_needed 25:ABI_align_preserved 25:ABI_align8_preserved
  26:ABI_enum_size 27:ABI_HardFP_use 28:ABI_VFP_args 30:ABI_optimization_goals 31:ABI_FP_optimization_goals
  34:CPU_unaligned_access 36:FP_HP_extension 38:ABI_FP_16bit_format 44:DIV_use 46:DSP_extension 48:MVE_arch 67:conformance`;

/** These hold text that only describes the object, which is left out. */
const DESCRIPTIONS = [4, 5, 67];

export function parseAttribute(statement: StatementReader, { attributes }: TextState): void {
  const token = statement.peek();
  const named = [...TAGS.matchAll(/(\d+):(\w+)/g)].find(([, , name]) => `Tag_${name}` === token.text);
  if (named) statement.next();
  const tag = named ? Number(named[1]) : statement.parseInRange(4, 127);
  statement.expect(',');
  if (DESCRIPTIONS.includes(tag)) return void statement.parseString();
  if (statement.peek().kind === TokenKind.String || tag === 32 || (tag > 32 && tag % 2 === 1))
    statement.refuse(`the attribute ${tag} with text`, token);
  attributes.set(tag, statement.parseInRange(0, 127));
}

export function writeAttributes(unit: Unit, { features, attributes }: TextState): void {
  const bytes = buildAttributes(features, features.hasVersion81 ? 'thumbv8.1m.main' : 'thumbv8m.main', [...attributes]);
  unit.sectionFor(ATTRIBUTES_SECTION).last.bytes.push(...bytes);
}
