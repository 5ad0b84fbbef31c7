/** The tree of a function's blocks and inlined calls, each with the code and the variables that belong to it. */
import { TupleMap } from '../../arena/tuple-map.js';
import { DebugKind } from '../../ir/debug-info.js';
import { NO_METADATA, type MetadataId } from '../../ir/ids.js';
import { NO_ENTRY, type Entry } from './entries.js';
import { LineWord, type FunctionRecord } from './function-record.js';
import { checkChain, FIELDS, type Nodes } from './nodes.js';
import { PlaceWord } from './variable-places.js';

export const NOWHERE = -1;

export class Scope {
  /** Pairs of offsets from the function's entry. */
  readonly ranges: number[] = [];
  /** Pairs: a variable or label, and its first row among the places or `NOWHERE`. */
  readonly locals: [MetadataId, number][] = [];
  readonly depth: number;
  /** That of the function, or of the inlined one that this is or is in. */
  readonly subprogram: MetadataId;
  /** Its own, or else that of the nearest scope around it that has one. */
  entry: Entry = NO_ENTRY;

  constructor(
    readonly node: MetadataId,
    readonly inlinedAt: MetadataId,
    readonly parent: Scope | undefined,
    readonly isBlock: boolean,
  ) {
    this.depth = parent ? parent.depth + 1 : 0;
    this.subprogram = isBlock ? parent!.subprogram : node;
  }
}

export class ScopeFinder {
  private scopes: Scope[] = [];
  /** From a node and a call, to one more than an index in `scopes`. */
  private readonly indexes = new TupleMap();
  /** The variables that have been given their scopes, by the calls that they were inlined at. */
  private readonly placed = new TupleMap();

  constructor(private readonly nodes: Nodes) {}

  /** The scopes that have code. The first is the function, and each comes after its parent. */
  run(record: FunctionRecord): Scope[] {
    const { subprogram, lines, size } = record;
    const root = new Scope(subprogram, NO_METADATA, undefined, false);
    this.scopes = [root];
    this.indexes.clear();
    this.indexes.set(subprogram, NO_METADATA, 0, 1);
    let current = root;
    for (let row = 0; row < lines.length; row += LineWord.Count) {
      const location = lines[row + LineWord.Location];
      if (location !== NO_METADATA) current = pass(current, this.scopeAt(location), lines[row + LineWord.Offset]);
    }
    pass(current, root, size);
    this.findLocals(record);
    return this.scopes;
  }

  /** A variable whose scope has no code is left out. */
  private findLocals({ places }: FunctionRecord): void {
    const { nodes } = this;
    this.placed.clear();
    for (let row = 0; row < places.length; row += PlaceWord.Count)
      this.addLocal(places[row + PlaceWord.Variable], places[row + PlaceWord.InlinedAt], row);
    for (const { isBlock, node, inlinedAt } of this.scopes)
      if (!isBlock)
        for (const local of nodes.list(node, FIELDS.retainedNodes)) this.addLocal(local, inlinedAt, NOWHERE);
  }

  private addLocal(local: MetadataId, inlinedAt: MetadataId, row: number): void {
    const { nodes, placed } = this;
    if (placed.get(local, inlinedAt, 0) !== 0) return;
    placed.set(local, inlinedAt, 0, 1);
    const kind = nodes.kind(local);
    if (kind === DebugKind.LocalVariable || (kind === DebugKind.Label && row !== NOWHERE))
      this.find(nodes.scopeOf(local), inlinedAt)?.locals.push([local, row]);
  }

  private find(node: MetadataId, inlinedAt: MetadataId): Scope | undefined {
    const index = this.indexes.get(node, inlinedAt, 0);
    return index === 0 ? undefined : this.scopes[index - 1];
  }

  private scopeAt(location: MetadataId): Scope {
    const { nodes, scopes } = this;
    let node = nodes.scopeOf(location);
    let inlinedAt = nodes.get(location, FIELDS.inlinedAt);
    let scope = this.find(node, inlinedAt);
    if (scope !== undefined) return scope;
    const missing: MetadataId[] = [];
    while (scope === undefined) {
      const kind = nodes.kind(node);
      if (kind !== DebugKind.LexicalBlock && (kind !== DebugKind.Subprogram || inlinedAt === NO_METADATA))
        return scopes[0];
      checkChain(missing.push(node, inlinedAt));
      node = nodes.scopeOf(kind === DebugKind.LexicalBlock ? node : inlinedAt);
      if (kind === DebugKind.Subprogram) inlinedAt = nodes.get(inlinedAt, FIELDS.inlinedAt);
      scope = this.find(node, inlinedAt);
    }
    for (let at = missing.length - 2; at >= 0; at -= 2) {
      scope = new Scope(missing[at], missing[at + 1], scope, nodes.kind(missing[at]) === DebugKind.LexicalBlock);
      this.indexes.set(missing[at], missing[at + 1], 0, scopes.push(scope));
    }
    return scope;
  }
}

/** Ends the ranges of the scopes that are left, and starts those of the ones entered. Returns `to`. */
function pass(from: Scope, to: Scope, offset: number): Scope {
  for (let entered = to; from !== entered;) {
    if (from.depth >= entered.depth) {
      from.ranges.push(offset);
      from = from.parent!;
    } else {
      entered.ranges.push(offset);
      entered = entered.parent!;
    }
  }
  return to;
}
