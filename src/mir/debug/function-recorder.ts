/** Notes the lines and variables of each function that has a subprogram, for the DWARF that the join writes. */
import { IntList } from '../../arena/int-list.js';
import type { Body } from '../../ir/body.js';
import { DebugKind } from '../../ir/debug-info.js';
import { NO_METADATA, type MetadataId } from '../../ir/ids.js';
import { VariablePlaces } from '../../object/dwarf/variable-places.js';
import type { CodeObserver, TracedFunction } from '../code-trace.js';
import { NO_INSTRUCTION } from '../machine-function.js';

function subprogramOf({ module, symbol }: Body): MetadataId {
  const { metadata, symbols } = module;
  const list = symbols.attachments[symbol];
  for (let index = 0; index < metadata.attachmentCount(list); index++)
    if (metadata.kind(metadata.attachmentNode(list, index)) === DebugKind.Subprogram)
      return metadata.attachmentNode(list, index);
  return NO_METADATA;
}

export class FunctionRecorder implements CodeObserver {
  private readonly lines = new IntList();
  private readonly nowhere = new VariablePlaces();

  constructor(private readonly locate: (traced: TracedFunction) => VariablePlaces | undefined) {}

  wants(body: Body): boolean {
    return subprogramOf(body) !== NO_METADATA;
  }

  observe(traced: TracedFunction): void {
    const { body, trace, fragment } = traced;
    const { rows, expressions } = this.locate(traced) ?? this.nowhere;
    this.findLines(traced);
    fragment.functions.push({
      symbol: body.symbol,
      subprogram: subprogramOf(body),
      entry: trace.start,
      size: trace.end - trace.start,
      lines: this.lines.items.slice(0, this.lines.length),
      places: rows.items.slice(0, rows.length),
      expressions: expressions.bytes.slice(0, expressions.length),
    });
  }

  /** An instruction without a location goes with the one before it or, at the start of a block, with the next. */
  private findLines({ mir, trace }: TracedFunction): void {
    const { lines } = this;
    const count = trace.instructions.length;
    const [instructions, offsets] = [trace.instructions.items, trace.offsets.items];
    lines.clear();
    let current = NO_METADATA;
    let startsBlock = false;
    for (let index = 0; index < count; index++) {
      let at = instructions[index];
      startsBlock ||= index > 0 && mir.previous[at] === NO_INSTRUCTION;
      if (offsets[index] === (index + 1 < count ? offsets[index + 1] : trace.end)) continue;
      while (startsBlock && mir.location[at] === NO_METADATA && mir.next[at] !== NO_INSTRUCTION) at = mir.next[at];
      const location = mir.location[at];
      if (location !== current && (location !== NO_METADATA || startsBlock)) {
        lines.push(offsets[index] - trace.start);
        lines.push((current = location));
      }
      startsBlock = false;
    }
  }
}
