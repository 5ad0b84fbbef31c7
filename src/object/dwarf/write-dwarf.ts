/** Makes the DWARF of an object, once its definitions are compiled. Its order is that of the metadata's lists and the code. */
import { ByteBuffer } from '../../arena/byte-buffer.js';
import { DebugKind } from '../../ir/debug-info.js';
import { NO_SYMBOL, type MetadataId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import type { ObjectFormat } from '../format.js';
import { PieceRole, PieceWord, RelocationTarget, roleOf, type FinishedFragment } from '../fragment.js';
import { compileUnits } from '../module-directives.js';
import { At, DWARF_VERSION, Form, Tag } from './codes.js';
import { describePending } from './declarations.js';
import { UNIT_ENTRY } from './entries.js';
import type { FunctionRecord } from './function-record.js';
import { describeFunctions } from './functions.js';
import { Globals } from './globals.js';
import { FIELDS, Nodes } from './nodes.js';
import { DebugSections } from './sections.js';
import { Unit } from './unit.js';

const FULL_UNIT = 1;
const NO_DEBUG = 0;

export function writeDwarf(
  module: Module,
  format: ObjectFormat,
  fragments: readonly FinishedFragment[],
): FinishedFragment {
  const nodes = new Nodes(module);
  const globals = new Globals(nodes);
  const functionsByUnit = new Map<MetadataId, FunctionRecord[]>(compileUnits(module).map((unit) => [unit, []]));
  for (const { functions, pieces } of fragments) {
    for (const record of functions) {
      const unit = nodes.get(record.subprogram, FIELDS.unit);
      if (!functionsByUnit.has(unit)) functionsByUnit.set(unit, []);
      functionsByUnit.get(unit)!.push(record);
    }
    for (let row = PieceWord.Count; row < pieces.length; row += PieceWord.Count)
      if (roleOf(pieces, row) === PieceRole.Data || roleOf(pieces, row) === PieceRole.ZeroData)
        globals.addSymbol(pieces[row + PieceWord.Owner]);
  }
  const sections = new DebugSections(format);
  for (const [node, records] of functionsByUnit) {
    if (nodes.kind(node) !== DebugKind.CompileUnit || nodes.get(node, FIELDS.emissionKind) === NO_DEBUG) continue;
    const unit = new Unit(nodes, format, node);
    writeUnit(unit, fillUnit(unit, records, globals), sections);
  }
  return sections.fragment.take();
}

/** Returns the index of the unit's list of ranges, if it has code. */
function fillUnit(unit: Unit, records: readonly FunctionRecord[], globals: Globals): number | undefined {
  const { nodes, node } = unit;
  const variables = nodes.list(node, FIELDS.globals).map((pair) => {
    globals.add(pair, NO_SYMBOL);
    return nodes.get(pair, FIELDS.var);
  });
  const scopesOfStatics = new Set(variables.map((variable) => nodes.scopeOf(variable)));
  const ranges = records.length === 0 ? undefined : describeFunctions(unit, records, scopesOfStatics);
  for (const variable of variables) unit.keep(variable);
  for (const field of [FIELDS.enums, FIELDS.retainedTypes, FIELDS.imports])
    for (const member of nodes.list(node, field)) unit.keep(member);
  describePending(unit, globals);
  return ranges;
}

function writeUnit(unit: Unit, ranges: number | undefined, sections: DebugSections): void {
  const { entries, nodes, node, format } = unit;
  const { fragment } = sections;
  const file = nodes.get(node, FIELDS.file);
  entries.begin(UNIT_ENTRY, Tag.CompileUnit);
  unit.string(At.Producer, nodes.get(node, FIELDS.producer));
  entries.numberUnlessZero(At.Language, Math.max(0, nodes.get(node, FIELDS.language)));
  unit.string(At.Name, nodes.get(file, FIELDS.filename));
  unit.string(At.Directory, nodes.get(file, FIELDS.directory));
  const tables = [
    [At.StringOffsetsBase, unit.strings],
    [At.AddressesBase, unit.addresses],
    [At.RangeListsBase, unit.ranges],
    [At.LocationListsBase, unit.locations],
    [At.Lines, unit.lines],
  ] as const;
  const offsets = tables.map(([name, table]) => {
    entries.attribute(name, Form.SectionOffset);
    entries.values.int32(0);
    return {
      place: entries.values.length - 4,
      piece: table.write(sections),
      offset: 'headerSize' in table ? table.headerSize : 0,
    };
  });
  if (ranges !== undefined) {
    entries.attribute(At.LowAddress, Form.Address);
    entries.values.repeat(0, format.wordSize);
    entries.number(At.Ranges, ranges, Form.RangeListIndex);
  }

  const [content, abbreviations] = [new ByteBuffer(entries.values.length * 2), new ByteBuffer()];
  content.int32(0);
  content.int16(DWARF_VERSION);
  content.byte(FULL_UNIT);
  content.byte(format.wordSize);
  const abbreviationsField = content.length;
  content.int32(0);
  entries.write(content, abbreviations);
  const abbreviationsPiece = sections.add('abbrev', abbreviations);
  sections.begin('info');
  sections.append(content);
  sections.relocateOffset(abbreviationsField, abbreviationsPiece, 0);
  for (const { place, piece, offset } of offsets)
    sections.relocateOffset(entries.placeOf(UNIT_ENTRY, place), piece, offset);
  for (const { entry, place, symbol } of unit.threadOffsets)
    fragment.relocate(
      entries.placeOf(entry, place),
      format.threadOffsetRelocation!,
      RelocationTarget.Symbol,
      symbol,
      0,
    );
  sections.endTable();
}
