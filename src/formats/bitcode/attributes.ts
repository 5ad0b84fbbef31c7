/** Attribute groups, each a set for one slot, and the lists that are made of them. */
import { ATTRIBUTE_PAYLOAD, Attribute, AttributePayload } from '../../ir/attribute-kinds.js';
import { AttributeSlot } from '../../ir/attributes.js';
import type { AttributeSetId, StringId } from '../../ir/ids.js';
import { MAX_INTEGER_BITS, Type } from '../../ir/types.js';
import { UNWIND_TABLE_KINDS } from '../text/spellings.js';
import { ATTRIBUTE_OF_CODE } from './attribute-codes.js';
import { Entry, corrupt, unknown } from './bitstream.js';
import type { BitcodeContext } from './context.js';
import { takeRange } from './numbers.js';

// prettier-ignore
const enum Form { Plain, Integer, Key = 3, KeyAndValue, Type = 6, Range, RangeList }

const LIST_RECORD = 2;
const GROUP_RECORD = 3;
const NO_CAPTURE = 11;
const MAX_SLOT = 1 << 16;
const ANY_MEMORY = 0xfff;
/** By code, what each of the function attributes that `memory` replaced allows. */
// prettier-ignore
const OLD_MEMORY_EFFECTS: Readonly<Record<number, number | undefined>> = {
  20: 0, 21: 0x555, 45: 0x3, 49: 0xc, 50: 0xf, 52: 0xaaa,
};

export type AttributeGroups = Map<number, { slot: number; set: AttributeSetId }>;

export function readAttributeGroups(context: BitcodeContext, groups: AttributeGroups): void {
  const stream = context.stream;
  for (let code = stream.nextRecord(); code !== Entry.End; code = stream.nextRecord()) {
    if (code !== GROUP_RECORD) throw unknown('attribute group record', code);
    const id = stream.take();
    const slot = stream.take() + 1;
    if (slot < 0 || slot > MAX_SLOT) throw corrupt(`attributes are given for parameter ${slot - 2}`);
    groups.set(id, { slot, set: readSet(context, slot) });
  }
}

export function readAttributeLists(context: BitcodeContext, groups: AttributeGroups): void {
  const stream = context.stream;
  for (let code = stream.nextRecord(); code !== Entry.End; code = stream.nextRecord()) {
    if (code !== LIST_RECORD) throw unknown('attribute list record', code);
    const sets: AttributeSetId[] = [];
    while (stream.remaining > 0) {
      const group = groups.get(stream.take());
      if (group === undefined) throw corrupt('an attribute group is not defined');
      sets[group.slot] = group.set;
    }
    context.tables.attributeLists.push(context.module.attributes.list(new Int32Array(sets)));
  }
}

function readSet(context: BitcodeContext, slot: number): AttributeSetId {
  const stream = context.stream;
  const triples: number[] = [];
  let memory = ANY_MEMORY;
  while (stream.remaining > 0) {
    const form: Form = stream.take();
    if (form === Form.Key || form === Form.KeyAndValue) {
      triples.push(Attribute.String, takeTerminated(context), form === Form.Key ? 0 : takeTerminated(context));
      continue;
    }
    const code = stream.take();
    const effects = slot === AttributeSlot.Function ? OLD_MEMORY_EFFECTS[code] : undefined;
    if (effects !== undefined) memory &= effects;
    else if (code === NO_CAPTURE) triples.push(Attribute.Captures, 0, 0);
    else if (!ATTRIBUTE_OF_CODE[code]) throw unknown('attribute', code);
    else triples.push(ATTRIBUTE_OF_CODE[code], ...takePayload(context, ATTRIBUTE_OF_CODE[code], form));
  }
  if (memory !== ANY_MEMORY) triples.push(Attribute.Memory, memory, 0);
  return context.module.attributes.set(triples);
}

function takePayload(context: BitcodeContext, kind: Attribute, form: Form): number[] {
  const stream = context.stream;
  const { types, constants } = context.module;
  const payload: AttributePayload = ATTRIBUTE_PAYLOAD[kind];
  if (form === Form.Plain && payload === AttributePayload.None) return [0, 0];
  if (form === Form.Plain && kind === Attribute.UnwindTable) return [UNWIND_TABLE_KINDS.async, 0];
  if (form === Form.Type && payload === AttributePayload.Type) return [context.takeType(), 0];
  if (form === Form.Integer && payload === AttributePayload.Integer) {
    const low = stream.take();
    const high = stream.high[stream.cursor - 1];
    return kind === Attribute.Memory ? [memoryEffects(low, high >>> 24), 0] : [low, high];
  }
  if (form === Form.Range && payload === AttributePayload.Range) {
    const bits = stream.take();
    if (bits < 1 || bits > MAX_INTEGER_BITS) throw corrupt(`a range has ${bits} bits`);
    return takeRange(context, types.integer(bits));
  }
  if (form !== Form.RangeList || payload !== AttributePayload.RangeList) throw unknown('form of attribute', form);
  const count = stream.take();
  if (stream.take() !== 64) throw corrupt('a list of ranges is not of 64 bits');
  const bounds = [];
  while (bounds.length < count * 2) bounds.push(...takeRange(context, Type.I64));
  return [constants.aggregate(types.array(Type.I64, bounds.length), bounds), 0];
}

/** In version 0 the third location is all other memory, from which the later ones were split. */
function memoryEffects(bits: number, version: number): number {
  if (version > 1) throw unknown('memory attribute of version', version);
  return version === 0 ? (bits & 0xf) | (((bits >> 4) & 3) * 0x550) : bits & ANY_MEMORY;
}

function takeTerminated(context: BitcodeContext): StringId {
  const stream = context.stream;
  const text = context.takeString(stream.low.indexOf(0, stream.cursor) - stream.cursor);
  stream.take();
  return text;
}
