import { LocationField } from '../../../ir/debug-info.js';
import { RecordNode, recordNode } from '../../../ir/debug-records.js';
import type { IntList } from '../../../arena/int-list.js';
import { NO_METADATA, type Value } from '../../../ir/ids.js';
import type { VariablePlaces } from '../../../object/dwarf/variable-places.js';
import type { TracedFunction } from '../../code-trace.js';
import type { Instruction } from '../../machine-function.js';

/** Adds a row for each label that still starts a block. `labels` has pairs of a record and the instruction after it. */
export function placeLabels(
  labels: IntList<Value>,
  { body, mir, trace }: TracedFunction,
  places: VariablePlaces,
): void {
  const offsets = new Map<Instruction, number>();
  for (let index = 0; index < trace.instructions.length; index++)
    offsets.set(trace.instructions.at(index), trace.offsets.at(index));
  const placed = new Set<string>();
  for (let index = 0; index < labels.length; index += 2) {
    const [record, instruction] = [labels.at(index), labels.at(index + 1)];
    const block = body.block[instruction];
    const offset = offsets.get(mir.firstInstruction[block]);
    if (offset === undefined || instruction !== body.firstNonPhi(block)) continue;
    const label = recordNode(body, record, RecordNode.Variable);
    const location = body.location[record];
    const inlinedAt = location === 0 ? NO_METADATA : body.module.metadata.payload(location, LocationField.InlinedAt);
    if (placed.has(`${label} ${inlinedAt}`)) continue;
    placed.add(`${label} ${inlinedAt}`);
    places.add(label, inlinedAt, offset, offset);
  }
}
