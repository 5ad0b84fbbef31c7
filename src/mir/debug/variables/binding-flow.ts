/**
 * Finds the binding that each piece has at each instruction of the IR. A piece is forgotten after the last block of its
 * scope, which keeps the sets small in a function that has inlined much.
 */
import { INITIAL_CAPACITY, scratch, zeroed } from '../../../arena/columns.js';
import { IntList } from '../../../arena/int-list.js';
import { TupleMap } from '../../../arena/tuple-map.js';
import { DebugKind, LocationField, fieldIndex } from '../../../ir/debug-info.js';
import { NO_BLOCK, NO_METADATA, NO_VALUE, type Block, type MetadataId, type Value } from '../../../ir/ids.js';
import { EventWord, MOVES, PieceWord, VariableWord, type Bindings } from './bindings.js';
import { FlowState } from './flow-state.js';
import type { Budget, Selection } from './sources.js';

export class BindingFlow {
  /** From pieces to bindings. */
  readonly state: FlowState;
  /** The pieces whose bindings `moveTo` may have changed. The caller empties it. */
  readonly changed = new IntList();
  /** Ranks count from 1, in reverse postorder. By block. */
  private rank: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** By rank: the highest rank with an edge back to it. */
  private loopEnd: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** By scope and the call that it is inlined at: the last rank with code in it. */
  private readonly scopeEnds = new TupleMap();
  /** By piece: the last rank at which it matters, or 0. */
  private lastRank: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** Pairs of a piece and the binding that it had, for going back; and by event, how many there were before it. */
  private readonly undone = new IntList();
  private undoneBefore: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private block: Block = NO_BLOCK;
  private event = 0;
  private readonly variableScope = fieldIndex(DebugKind.LocalVariable, 'scope');
  private readonly blockScope = fieldIndex(DebugKind.LexicalBlock, 'scope');
  private readonly blockFileScope = fieldIndex(DebugKind.LexicalBlockFile, 'scope');

  constructor(
    private readonly selection: Selection,
    private readonly bindings: Bindings,
    private readonly budget: Budget,
  ) {
    this.state = new FlowState(budget);
  }

  solve(): void {
    this.prepare();
    const { state, bindings, lastRank } = this;
    const { body, postorder } = this.selection;
    state.flowInto(body.entryBlock);
    for (let isChanging = true; isChanging;) {
      isChanging = false;
      for (let index = postorder.length - 1; index >= 0 && this.budget.left > 0; index--) {
        const block = postorder.at(index);
        if (state.isPending[block] === 0) continue;
        isChanging = true;
        const terminator = body.lastInstruction[block];
        this.enter(block);
        while (this.event < bindings.moment[terminator]) this.advance();
        for (let key = 0; key < state.keys.length; key++)
          if (lastRank[state.keys.at(key)] < this.rank[block]) state.held[state.keys.at(key)] = 0;
        for (let edge = body.successorCount(terminator) - 1; edge >= 0; edge--)
          state.flowInto(body.successor(terminator, edge));
        this.changed.clear();
      }
    }
    this.enter(NO_BLOCK);
  }

  /** Makes `state` what holds right before an instruction. With none, it is empty. */
  moveTo(instruction: Value): void {
    const { state, undone, changed } = this;
    const block = instruction === NO_VALUE ? NO_BLOCK : this.selection.body.block[instruction];
    if (block !== this.block) {
      this.noteAll();
      this.enter(block);
      this.noteAll();
    }
    if (block === NO_BLOCK) return;
    const moment = this.bindings.moment[instruction];
    while (this.event < moment) this.advance();
    if (this.event === moment) return;
    // The scheduler has put a later instruction first.
    this.budget.left -= this.event - moment;
    for (this.event = moment; undone.length > this.undoneBefore[moment];) {
      const binding = undone.pop();
      changed.push(undone.last());
      state.set(undone.pop(), binding);
    }
  }

  private noteAll(): void {
    const { keys } = this.state;
    for (let index = 0; index < keys.length; index++) this.changed.push(keys.items[index]);
  }

  private enter(block: Block): void {
    this.state.load((this.block = block));
    this.event = this.bindings.firstEvent[block];
    this.undone.clear();
  }

  private advance(): void {
    const { bindings, event } = this;
    const pieces = bindings.pieces.items;
    const piece = bindings.events.at(event + EventWord.Piece);
    this.undoneBefore[event] = this.undone.length;
    this.event += EventWord.Count;
    if (this.lastRank[piece] === 0) return;
    this.rebind(piece, bindings.events.at(event + EventWord.Binding));
    const first = bindings.variables.at(pieces[piece + PieceWord.Variable] + VariableWord.FirstPiece);
    for (let other = first; other !== 0; other = pieces[other + PieceWord.Next])
      if (other !== piece && bindings.overlap(piece, other)) this.rebind(other, 0);
  }

  private rebind(piece: number, binding: number): void {
    const { state } = this;
    if (state.held[piece] === binding) return;
    this.undone.push(piece);
    this.undone.push(state.held[piece]);
    this.changed.push(piece);
    state.set(piece, binding);
  }

  private prepare(): void {
    const { state, bindings } = this;
    const { body, postorder } = this.selection;
    state.reset(bindings.pieces.length, body.blockCount);
    this.undoneBefore = scratch(this.undoneBefore, bindings.events.length);
    this.rankBlocks();
    const lastRank = (this.lastRank = zeroed(this.lastRank, bindings.pieces.length));
    for (let index = postorder.length - 1; index >= 0; index--) {
      const block = postorder.at(index);
      const end = bindings.moment[body.lastInstruction[block]];
      for (let event = bindings.firstEvent[block]; event < end; event += EventWord.Count) {
        const piece = bindings.events.at(event + EventWord.Piece);
        if (lastRank[piece] === 0 && bindings.pieces.at(piece + PieceWord.Home) === MOVES)
          lastRank[piece] = this.findLastRank(piece, this.rank[block]);
      }
    }
  }

  /** A binding from before a loop that reaches into the scope must come round the whole loop. */
  private findLastRank(piece: number, firstRank: number): number {
    const { variables, pieces } = this.bindings;
    const variable = pieces.at(piece + PieceWord.Variable);
    const { metadata } = this.selection.body.module;
    const scope = metadata.payload(variables.at(variable + VariableWord.Node), this.variableScope);
    let last = this.scopeEnds.get(scope, variables.at(variable + VariableWord.InlinedAt), 0);
    for (let rank = firstRank + 1; rank <= last; rank++) last = Math.max(last, this.loopEnd[rank]);
    return last;
  }

  private rankBlocks(): void {
    const { body, postorder } = this.selection;
    const rank = (this.rank = scratch(this.rank, body.blockCount));
    const loopEnd = (this.loopEnd = zeroed(this.loopEnd, postorder.length + 1));
    for (let index = 0; index < postorder.length; index++) rank[postorder.at(index)] = postorder.length - index;
    this.scopeEnds.clear();
    for (let index = 0, known = NO_METADATA; index < postorder.length; index++) {
      const block = postorder.at(index);
      const terminator = body.lastInstruction[block];
      for (let edge = body.successorCount(terminator) - 1; edge >= 0; edge--) {
        const target = rank[body.successor(terminator, edge)];
        if (target <= rank[block]) loopEnd[target] ||= rank[block];
      }
      for (let value = terminator; value !== NO_VALUE; value = body.previous[value])
        if (body.location[value] !== known) this.noteScopes((known = body.location[value]), rank[block]);
    }
  }

  private noteScopes(location: MetadataId, rank: number): void {
    const { metadata } = this.selection.body.module;
    while (location !== NO_METADATA) {
      let scope = metadata.payload(location, LocationField.Scope);
      location = metadata.payload(location, LocationField.InlinedAt);
      for (;;) {
        if (this.scopeEnds.get(scope, location, 0) !== 0) return;
        this.scopeEnds.set(scope, location, 0, rank);
        const kind = metadata.kind(scope);
        if (kind === DebugKind.LexicalBlock) scope = metadata.payload(scope, this.blockScope);
        else if (kind === DebugKind.LexicalBlockFile) scope = metadata.payload(scope, this.blockFileScope);
        else break;
      }
    }
  }
}
