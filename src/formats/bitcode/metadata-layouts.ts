/** Which field of a specialized node each operand of its record holds. */
import { DebugKind, describeNode, fieldIndex, type Field } from '../../ir/debug-info.js';

export interface RecordLayout {
  readonly kind: DebugKind;
  readonly fields: readonly Field[];
  /** The field of each operand after the header, or -1. Older versions of LLVM end a record sooner. */
  readonly fieldOfOperand: readonly number[];
  /** The bit of the header that says that sizes and offsets are metadata rather than numbers. */
  readonly metadataSizesBit: number;
}

const RANGE = 'count lowerBound upperBound stride';
const TYPE = 'tag name file line scope baseType size align offset flags';

/** By record code. A `-` is an operand that is unused or has an encoding of its own. */
// prettier-ignore
const OPERANDS: Record<number, [DebugKind, string] | undefined> = {
  7: [DebugKind.Location, 'line column - inlinedAt isImplicitCode atomGroup atomRank'],
  12: [DebugKind.Generic, 'tag - header'],
  13: [DebugKind.Subrange, RANGE],
  14: [DebugKind.Enumerator, '- name'],
  15: [DebugKind.BasicType, 'tag name size align encoding flags num_extra_inhabitants dataSize'],
  16: [DebugKind.File, 'filename directory checksumkind checksum source'],
  17: [DebugKind.DerivedType, `${TYPE} extraData - annotations`],
  18: [DebugKind.CompositeType, `${TYPE} elements runtimeLang vtableHolder templateParams identifier discriminator
    dataLocation associated allocated rank annotations num_extra_inhabitants specification enumKind bitStride`],
  19: [DebugKind.SubroutineType, 'flags types cc'],
  20: [DebugKind.CompileUnit, `- file producer isOptimized flags runtimeVersion splitDebugFilename emissionKind enums
    retainedTypes - globals imports dwoId macros splitDebugInlining debugInfoForProfiling nameTableKind
    rangesBaseAddress sysroot sdk sourceLanguageVersion`],
  21: [DebugKind.Subprogram, `scope name linkageName file line type scopeLine containingType spFlags virtualIndex flags
    unit templateParams declaration retainedNodes thisAdjustment thrownTypes annotations targetFuncName keyInstructions`],
  22: [DebugKind.LexicalBlock, 'scope file line column'],
  23: [DebugKind.LexicalBlockFile, 'scope file discriminator'],
  24: [DebugKind.Namespace, 'scope name'],
  25: [DebugKind.TemplateTypeParameter, 'name type defaulted'],
  26: [DebugKind.TemplateValueParameter, 'tag name type defaulted value'],
  27: [DebugKind.GlobalVariable, `scope name linkageName file line type isLocal isDefinition declaration templateParams
    align annotations`],
  28: [DebugKind.LocalVariable, 'scope name file line type arg flags align annotations'],
  30: [DebugKind.ObjCProperty, 'name file line setter getter attributes type'],
  31: [DebugKind.ImportedEntity, 'tag scope entity line name file elements'],
  32: [DebugKind.Module, 'file scope name configMacros includePath apinotes line isDecl'],
  33: [DebugKind.Macro, 'type line name value'],
  34: [DebugKind.MacroFile, 'type line file nodes'],
  37: [DebugKind.GlobalVariableExpression, 'var expr'],
  40: [DebugKind.Label, 'scope name file line column coroSuspendIdx'],
  41: [DebugKind.StringType, 'tag name stringLength stringLengthExpression stringLocationExpression size align encoding'],
  44: [DebugKind.CommonBlock, 'scope declaration name file line'],
  45: [DebugKind.GenericSubrange, RANGE],
  47: [DebugKind.AssignId, '-'],
  48: [DebugKind.SubrangeType, 'name file line scope size align flags baseType lowerBound upperBound stride bias'],
  49: [DebugKind.FixedPointType, 'tag name size align encoding flags kind factor'],
};

const layouts = new Map<number, RecordLayout>();

export function recordLayout(code: number): RecordLayout | undefined {
  return layouts.get(code) ?? buildLayout(code);
}

function buildLayout(code: number): RecordLayout | undefined {
  const row = OPERANDS[code];
  if (row === undefined) return undefined;
  const [kind, names] = row;
  const layout = {
    kind,
    fields: describeNode(kind).fields,
    fieldOfOperand: names.split(/\s+/).map((name) => fieldIndex(kind, name)),
    metadataSizesBit: kind === DebugKind.CompositeType ? 4 : 2,
  };
  layouts.set(code, layout);
  return layout;
}
