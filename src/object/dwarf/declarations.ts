/** The entries that say what the source declares, as opposed to where its code is. */
import { DwarfOperation, DebugKind, SubprogramFlag } from '../../ir/debug-info.js';
import { NO_METADATA, type MetadataId } from '../../ir/ids.js';
import { At, Tag } from './codes.js';
import { UNIT_ENTRY, type Entry } from './entries.js';
import type { Globals } from './globals.js';
import { FIELDS } from './nodes.js';
import {
  addParameterTypes,
  addTemplateParameters,
  describeBasicType,
  describeCompositeType,
  describeDerivedType,
  describeSubroutineType,
} from './types.js';
import type { Unit } from './unit.js';

const INLINED = 1;

/** Describes every entry that has been asked for, and those that they ask for in turn. */
export function describePending(unit: Unit, globals: Globals): void {
  const { pending, entries, nodes } = unit;
  for (let row = 0; row < pending.length; row += 2) {
    const [entry, node] = [pending.at(row), pending.at(row + 1)];
    entries.adopt(definitionParent(unit, node), entry);
    switch (nodes.kind(node)) {
      case DebugKind.BasicType:
        describeBasicType(unit, entry, node);
        break;
      case DebugKind.DerivedType:
        describeDerivedType(unit, entry, node);
        break;
      case DebugKind.CompositeType:
        describeCompositeType(unit, entry, node);
        break;
      case DebugKind.SubroutineType:
        describeSubroutineType(unit, entry, node);
        break;
      case DebugKind.Subprogram:
        entries.begin(entry, Tag.Subprogram);
        if ((nodes.get(node, FIELDS.spFlags) & SubprogramFlag.Definition) !== 0) entries.number(At.Inline, INLINED);
        describeSubprogram(unit, entry, node);
        break;
      case DebugKind.GlobalVariable:
        globals.describe(unit, entry, node);
        break;
      case DebugKind.LocalVariable:
      case DebugKind.Label:
        entries.begin(entry, localTag(unit, node));
        describeLocal(unit, node);
        break;
      default:
        describeOther(unit, entry, node);
    }
  }
  pending.clear();
}

/** What is declared in a class is defined outside it. */
export function definitionParent(unit: Unit, node: MetadataId): Entry {
  return unit.nodes.get(node, FIELDS.declaration) === NO_METADATA ? unit.parentOf(node) : UNIT_ENTRY;
}

/** Adds to the open entry, and then gives it children. */
export function describeSubprogram(unit: Unit, entry: Entry, node: MetadataId): void {
  const { entries, nodes } = unit;
  const declaration = nodes.get(node, FIELDS.declaration);
  const flags = nodes.get(node, FIELDS.spFlags);
  const types = nodes.list(nodes.get(node, FIELDS.type), FIELDS.types);
  const result = types[0] ?? NO_METADATA;
  unit.position(node);
  if (nodes.get(declaration, FIELDS.linkageName) === 0)
    unit.string(At.LinkageName, nodes.get(node, FIELDS.linkageName));
  if (declaration !== NO_METADATA) {
    unit.refer(At.Specification, node, FIELDS.declaration);
    // The declaration may say `auto`.
    if (result !== nodes.list(nodes.get(declaration, FIELDS.type), FIELDS.types)[0])
      entries.reference(At.Type, unit.entryOf(result));
    return addTemplateParameters(unit, entry, node);
  }
  unit.name(node);
  entries.reference(At.Type, unit.entryOf(result));
  unit.traits(node);
  entries.numberUnlessZero(At.CallingConvention, nodes.get(nodes.get(node, FIELDS.type), FIELDS.cc));
  if ((flags & SubprogramFlag.Virtuality) !== 0) {
    entries.number(At.Virtuality, flags & SubprogramFlag.Virtuality);
    const index = nodes.get(node, FIELDS.virtualIndex);
    if (index >= 0) unit.shortExpression(At.VirtualTableLocation, [DwarfOperation.UnsignedConstant, index]);
    unit.refer(At.ContainingType, node, FIELDS.containingType);
  }
  entries.flag(At.External, (flags & SubprogramFlag.LocalToUnit) === 0);
  entries.flag(At.MainSubprogram, flags & SubprogramFlag.Main);
  entries.flag(At.Deleted, flags & SubprogramFlag.Deleted);
  entries.flag(At.Declaration, (flags & SubprogramFlag.Definition) === 0);
  addTemplateParameters(unit, entry, node);
  if ((flags & SubprogramFlag.Definition) === 0) return addParameterTypes(unit, entry, types);
  for (const retained of nodes.list(node, FIELDS.retainedNodes))
    if (nodes.kind(retained) !== DebugKind.LocalVariable && nodes.kind(retained) !== DebugKind.Label)
      unit.keep(retained);
}

export function localTag({ nodes }: Unit, node: MetadataId): Tag {
  return nodes.kind(node) === DebugKind.Label
    ? Tag.Label
    : nodes.get(node, FIELDS.arg) > 0
      ? Tag.Parameter
      : Tag.Variable;
}

/** Adds to the open entry. */
export function describeLocal(unit: Unit, node: MetadataId): void {
  unit.name(node);
  unit.position(node);
  unit.refer(At.Type, node, FIELDS.type);
  unit.traits(node);
}

const OTHER_TAGS: Partial<Record<number, Tag>> = {
  [DebugKind.Namespace]: Tag.Namespace,
  [DebugKind.Module]: Tag.Module,
  [DebugKind.CommonBlock]: Tag.Namespace,
  [DebugKind.LexicalBlock]: Tag.LexicalBlock,
};

/** Scopes and imports. The types that only Fortran and Ada have keep just their names. */
function describeOther(unit: Unit, entry: Entry, node: MetadataId): void {
  const { entries, nodes } = unit;
  const kind = nodes.kind(node);
  const isImport = kind === DebugKind.ImportedEntity;
  entries.begin(entry, isImport ? nodes.get(node, FIELDS.tag) : (OTHER_TAGS[kind] ?? Tag.UnspecifiedType));
  unit.name(node);
  entries.flag(At.ExportSymbols, nodes.get(node, FIELDS.exportSymbols));
  if (!isImport) return;
  unit.position(node);
  unit.refer(At.Import, node, FIELDS.entity);
}
