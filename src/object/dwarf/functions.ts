/** The entries of code: functions, the calls inlined in them, their blocks, and where their variables are. */
import { DwarfOperation } from '../../ir/debug-info.js';
import type { MetadataId } from '../../ir/ids.js';
import { RelocationTarget } from '../fragment.js';
import { At, Form, Tag } from './codes.js';
import { definitionParent, describeLocal, describeSubprogram, localTag } from './declarations.js';
import { UNIT_ENTRY, type Entry } from './entries.js';
import type { FunctionRecord } from './function-record.js';
import { FIELDS } from './nodes.js';
import { NOWHERE, ScopeFinder, type Scope } from './scopes.js';
import type { Unit } from './unit.js';
import { PlaceWord, WHOLE_SCOPE } from './variable-places.js';

const FRAME_BASE = Uint8Array.of(DwarfOperation.FrameAddress);

/** Returns the index of the list of their ranges. `keptBlocks` get entries even if they have no local variables. */
export function describeFunctions(
  unit: Unit,
  records: readonly FunctionRecord[],
  keptBlocks: ReadonlySet<MetadataId>,
): number {
  const { entries, ranges, addresses, inlined } = unit;
  const finder = new ScopeFinder(unit.nodes);
  const trees = records.map((record) => finder.run(record));
  for (const scopes of trees) for (const { parent, isBlock, node } of scopes) if (parent && !isBlock) inlined.add(node);
  for (const [index, { subprogram }] of records.entries()) {
    trees[index][0].entry = entries.reserve();
    if (!inlined.has(subprogram)) unit.claim(subprogram, trees[index][0].entry);
  }
  const bases = records.map(({ symbol }) => addresses.add(RelocationTarget.OwnCode, symbol));
  const writer = new FunctionWriter(unit, keptBlocks);
  records.forEach((record, index) => writer.run(record, trees[index], bases[index]));
  const list = ranges.begin();
  records.forEach(({ size }, index) => ranges.addFrom(bases[index], size));
  ranges.end();
  return list;
}

class FunctionWriter {
  private record!: FunctionRecord;
  /** The index of the function's address. */
  private base = 0;

  constructor(
    private readonly unit: Unit,
    private readonly keptBlocks: ReadonlySet<MetadataId>,
  ) {}

  run(record: FunctionRecord, scopes: Scope[], base: number): void {
    const { unit } = this;
    const { nodes } = unit;
    this.record = record;
    this.base = base;
    unit.lines.addFunction(record);
    const rank = (local: MetadataId): number => nodes.get(local, FIELDS.arg) || 2 ** 16 + nodes.get(local, FIELDS.line);
    for (const scope of scopes) {
      if (scope.parent === undefined) this.describeFunction(scope.entry);
      else if (!scope.isBlock || scope.locals.length > 0 || this.keptBlocks.has(scope.node)) this.describeScope(scope);
      else scope.entry = scope.parent.entry;
      if (scope.locals.length > 1) scope.locals.sort((left, right) => rank(left[0]) - rank(right[0]));
      for (const [local, row] of scope.locals) this.addLocal(scope, local, row);
    }
  }

  private describeFunction(entry: Entry): void {
    const { unit } = this;
    const { entries } = unit;
    const { subprogram, size } = this.record;
    const isInstance = unit.inlined.has(subprogram);
    entries.adopt(isInstance ? UNIT_ENTRY : definitionParent(unit, subprogram), entry);
    entries.begin(entry, Tag.Subprogram);
    entries.number(At.LowAddress, this.base, Form.AddressIndex);
    entries.number(At.HighAddress, size);
    entries.expression(At.FrameBase, FRAME_BASE, 0, FRAME_BASE.length);
    if (isInstance) entries.reference(At.AbstractOrigin, unit.entryOf(subprogram));
    else describeSubprogram(unit, entry, subprogram);
  }

  private describeScope(scope: Scope): void {
    const { unit } = this;
    const { entries, nodes, ranges } = unit;
    const { node, inlinedAt, isBlock } = scope;
    scope.entry = entries.beginChild(scope.parent!.entry, isBlock ? Tag.LexicalBlock : Tag.InlinedSubroutine);
    if (unit.inlined.has(scope.subprogram)) entries.reference(At.AbstractOrigin, unit.entryOf(node));
    else unit.claim(node, scope.entry);
    entries.number(At.Ranges, ranges.begin(this.base), Form.RangeListIndex);
    for (let at = 0; at < scope.ranges.length; at += 2) ranges.addPair(scope.ranges[at], scope.ranges[at + 1]);
    ranges.end();
    if (isBlock) return;
    entries.number(At.CallFile, unit.lines.indexOf(nodes.get(nodes.get(inlinedAt, FIELDS.scope), FIELDS.file)));
    entries.number(At.CallLine, nodes.get(inlinedAt, FIELDS.line) >>> 0);
    entries.numberUnlessZero(At.CallColumn, nodes.get(inlinedAt, FIELDS.column));
  }

  private addLocal(scope: Scope, local: MetadataId, row: number): void {
    const { unit } = this;
    const { entries } = unit;
    const { symbol, places, entry: entryOffset } = this.record;
    const tag = localTag(unit, local);
    const entry = entries.beginChild(scope.entry, tag);
    if (unit.inlined.has(scope.subprogram)) entries.reference(At.AbstractOrigin, unit.entryOf(local));
    else {
      unit.claim(local, entry);
      describeLocal(unit, local);
    }
    if (row === NOWHERE) return;
    if (tag !== Tag.Label) return this.locate(row);
    const address = unit.addresses.add(RelocationTarget.OwnCode, symbol, places[row + PlaceWord.Start] - entryOffset);
    entries.number(At.LowAddress, address, Form.AddressIndex);
  }

  private locate(first: number): void {
    const { entries, locations } = this.unit;
    const { places, expressions, entry } = this.record;
    const isSameVariable = (row: number): boolean =>
      row < places.length &&
      places[row + PlaceWord.Variable] === places[first + PlaceWord.Variable] &&
      places[row + PlaceWord.InlinedAt] === places[first + PlaceWord.InlinedAt];
    let hasList = false;
    for (let row = first; isSameVariable(row); row += PlaceWord.Count) {
      const start = row === 0 ? 0 : places[row - PlaceWord.Count + PlaceWord.ExpressionEnd];
      const end = places[row + PlaceWord.ExpressionEnd];
      if (start === end) continue;
      if (places[row + PlaceWord.End] === WHOLE_SCOPE) return entries.expression(At.Location, expressions, start, end);
      if (!hasList) entries.number(At.Location, locations.begin(this.base), Form.LocationListIndex);
      hasList = true;
      locations.addPair(Math.max(0, places[row + PlaceWord.Start] - entry), places[row + PlaceWord.End] - entry);
      locations.bytes.unsignedLeb128(end - start);
      locations.bytes.append(expressions, start, end);
    }
    if (hasList) locations.end();
  }
}
