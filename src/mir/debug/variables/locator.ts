/**
 * Finds where the variables of a function are. It only watches the back end, and so cannot change the code.
 *
 * A variable that is declared in a slot is there throughout. For the others, one flow over the IR says which value a
 * variable has at each instruction, and one over the final code says where that value is.
 */
import { INITIAL_CAPACITY, zeroed } from '../../../arena/columns.js';
import { IntList } from '../../../arena/int-list.js';
import type { Body } from '../../../ir/body.js';
import { PlaceWord, VariablePlaces, WHOLE_SCOPE } from '../../../object/dwarf/variable-places.js';
import type { CodeTrace, TracedFunction } from '../../code-trace.js';
import type { Slot } from '../../frame.js';
import { NO_INSTRUCTION, ReferenceKind } from '../../machine-function.js';
import { BindingFlow } from './binding-flow.js';
import { Bindings, MAX_PIECES, MOVES, PieceWord, VariableWord } from './bindings.js';
import { ExpressionWriter, type SlotFacts } from './expression-writer.js';
import { Expressions, WHOLE } from './expressions.js';
import { placeLabels } from './labels.js';
import { PieceRanges, RangeWord } from './piece-ranges.js';
import { Provenance } from './provenance.js';
import { VariableSizes } from './sizes.js';
import { Budget, type Allocation, type DescribedFrame, type Selection } from './sources.js';
import { ValueFlow } from './value-flow.js';

export class VariableLocator implements SlotFacts {
  private readonly places = new VariablePlaces();
  private readonly budget = new Budget();
  private readonly roots = new IntList();
  private readonly bindings: Bindings;
  private readonly provenance: Provenance;
  private readonly bindingFlow: BindingFlow;
  private readonly valueFlow: ValueFlow;
  private readonly ranges: PieceRanges;
  private readonly writer: ExpressionWriter;
  private isUsed: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  /** For each piece of the variable in hand, its first range that has not ended. */
  private readonly cursors = new Int32Array(MAX_PIECES);
  private readonly sizes: VariableSizes;

  constructor(
    private readonly selection: Selection,
    frame: DescribedFrame,
  ) {
    const { budget } = this;
    const { metadata, layout } = selection.body.module;
    this.sizes = new VariableSizes(selection.body.module);
    const expressions = new Expressions(metadata);
    const bindings = (this.bindings = new Bindings(selection, expressions));
    const provenance = (this.provenance = new Provenance(selection));
    this.bindingFlow = new BindingFlow(selection, bindings, budget);
    this.valueFlow = new ValueFlow(selection, provenance, budget);
    this.ranges = new PieceRanges(selection.mir, bindings, provenance, this.bindingFlow, this.valueFlow, budget);
    const out = this.places.expressions;
    this.writer = new ExpressionWriter(out, bindings, expressions, frame, this, layout.pointerBits());
  }

  beforeSelection(body: Body): void {
    this.roots.clear();
    this.selection.roots = body.hasRecords ? this.roots : undefined;
  }

  afterSelection(): void {
    const { bindings, provenance } = this;
    bindings.collect();
    this.selection.mir.listener = bindings.hasMovement ? provenance : undefined;
    if (bindings.hasMovement) provenance.afterSelection(bindings.operands.words);
  }

  /** The allocator of -O0 needs no asking, as it removes no copy. */
  afterAllocation(allocation: Allocation | undefined): void {
    if (this.bindings.hasMovement) this.provenance.afterAllocation(allocation);
  }

  /** The result is valid until the next call. */
  locate(traced: TracedFunction): VariablePlaces {
    const { trace, mir } = traced;
    const { places, bindings, budget, ranges } = this;
    places.clear();
    if (bindings.labels.length > 0) placeLabels(bindings.labels, traced, places);
    if (bindings.variables.length === 1) return places;
    if (mir.isOptimizing) this.findUsedSlots();
    ranges.reset();
    if (bindings.hasMovement) {
      budget.reset(mir.instructionCount + bindings.events.length);
      this.bindingFlow.solve();
      this.valueFlow.solve();
      if (budget.left > 0) ranges.find(trace);
      if (budget.left <= 0) ranges.reset();
    }
    for (let variable = 1; variable < bindings.variables.length; variable += VariableWord.Count) {
      const rowCount = places.rows.length;
      if (bindings.variables.at(variable + VariableWord.PieceCount) <= MAX_PIECES) this.describe(variable, trace);
      if (places.rows.length === rowCount) this.addRow(variable, 0, WHOLE_SCOPE);
    }
    return places;
  }

  exists(slot: Slot): boolean {
    return !this.selection.mir.isOptimizing || this.isUsed[slot] !== 0;
  }

  incoming(offset: number): Slot {
    return this.selection.mir.frame.addIncoming(offset);
  }

  /** Optimized code has no room for the others. */
  private findUsedSlots(): void {
    const { mir } = this.selection;
    const isUsed = (this.isUsed = zeroed(this.isUsed, mir.frame.slotLimit));
    if (mir.frame.localsSize === 0) return;
    for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block]) {
      for (let at = mir.firstInstruction[block]; at !== NO_INSTRUCTION; at = mir.next[at])
        if (mir.referenceKind[at] === ReferenceKind.Slot) isUsed[mir.reference[at]] = 1;
    }
  }

  /** Cuts the function wherever a range of one of the variable's pieces starts or ends. */
  private describe(variable: number, trace: CodeTrace): void {
    const { cursors } = this;
    const pieces = this.bindings.pieces.items;
    const ranges = this.ranges.ranges.items;
    const first = this.bindings.variables.at(variable + VariableWord.FirstPiece);
    let count = 0;
    let moves = false;
    for (let piece = first; piece !== 0; piece = pieces[piece + PieceWord.Next]) {
      cursors[count++] = this.ranges.firstRange[piece];
      moves ||= this.ranges.firstRange[piece] !== 0;
    }
    if (!moves) {
      if (this.compose(variable, 0)) this.addRow(variable, 0, WHOLE_SCOPE);
      return;
    }
    const firstRow = this.places.rows.length;
    for (let start = trace.start, end; start < trace.end; start = end) {
      end = trace.end;
      for (let index = 0; index < count; index++) {
        let range = cursors[index];
        while (range !== 0 && ranges[range + RangeWord.End] <= start) range = ranges[range + RangeWord.Next];
        cursors[index] = range;
        if (range === 0) continue;
        const from = ranges[range + RangeWord.Start];
        end = Math.min(end, from > start ? from : ranges[range + RangeWord.End]);
      }
      if (this.compose(variable, start) && !this.extendRow(firstRow, start, end)) this.addRow(variable, start, end);
    }
  }

  /** Writes the variable's expression at an offset. Returns false if no piece is anywhere. */
  private compose(variable: number, offset: number): boolean {
    const { writer } = this;
    const out = this.places.expressions;
    const pieces = this.bindings.pieces.items;
    const ranges = this.ranges.ranges.items;
    const first = this.bindings.variables.at(variable + VariableWord.FirstPiece);
    let total = -1;
    let covered = 0;
    for (let piece = first, index = 0; piece !== 0; piece = pieces[piece + PieceWord.Next], index++) {
      const range = this.cursors[index];
      const isInRange = range !== 0 && ranges[range + RangeWord.Start] <= offset;
      const binding = isInRange ? ranges[range + RangeWord.Binding] : pieces[piece + PieceWord.Home];
      const from = pieces[piece + PieceWord.Offset];
      if (binding === 0 || binding === MOVES || from < covered) continue;
      if (total < 0) total = this.sizes.of(this.bindings.variables.at(variable + VariableWord.Node));
      const isWhole = pieces[piece + PieceWord.Size] === WHOLE;
      const size = Math.min(pieces[piece + PieceWord.Size], (total || WHOLE) - from);
      if (size <= 0) continue;
      const start = out.length;
      if (from > covered) writer.endPiece(from - covered);
      const one = ranges[range + RangeWord.FirstLocation];
      if (!writer.write(binding, one, ranges[range + RangeWord.SecondLocation], isWhole ? total : size)) {
        out.length = start;
        continue;
      }
      if (isWhole || size === total) return true;
      writer.endPiece(size);
      covered = from + size;
    }
    // GDB takes what lies beyond the last piece for zeros.
    if (covered > 0 && covered < total) writer.endPiece(total - covered);
    return covered > 0;
  }

  /** Joins the expression just written to the row before, if that says the same and ends at `start`. */
  private extendRow(firstRow: number, start: number, end: number): boolean {
    const { rows, expressions } = this.places;
    const last = rows.length - PlaceWord.Count;
    if (last < firstRow || rows.at(last + PlaceWord.End) !== start) return false;
    const middle = rows.at(last + PlaceWord.ExpressionEnd);
    const length = middle - (last === 0 ? 0 : rows.at(last - PlaceWord.Count + PlaceWord.ExpressionEnd));
    if (expressions.length - middle !== length) return false;
    for (let at = middle; at < middle + length; at++)
      if (expressions.bytes[at] !== expressions.bytes[at - length]) return false;
    expressions.length = middle;
    rows.items[last + PlaceWord.End] = end;
    return true;
  }

  private addRow(variable: number, start: number, end: number): void {
    const { variables } = this.bindings;
    const node = variables.at(variable + VariableWord.Node);
    this.places.add(node, variables.at(variable + VariableWord.InlinedAt), start, end);
  }
}
