/** Keeps the source variables that `#dbg_declare` puts in a slot visible as the slot is split and promoted. */
import type { Body } from '../../ir/body.js';
import { DebugKind, DwarfOperation, FRAGMENT_WORDS, fieldIndex } from '../../ir/debug-info.js';
import {
  createRecord,
  insertRecord,
  recordKind,
  RecordKind,
  recordNode,
  RecordNode,
  setRecordNode,
  setRecordValue,
} from '../../ir/debug-records.js';
import { NO_BLOCK, NO_METADATA, NO_VALUE, type MetadataId, type Value } from '../../ir/ids.js';
import { MetadataKind } from '../../ir/metadata.js';
import type { Module } from '../../ir/module.js';
import { Op } from '../../ir/opcodes.js';
import { hasFixedSize } from '../../analysis/pointers.js';
import { Type } from '../../ir/types.js';
import type { Slots } from './slots.js';

const MAX_TYPE_DEPTH = 32;

export class Variables {
  /** By `alloca`. */
  private readonly declarations = new Map<Value, Value[]>();
  private readonly sizes = new Map<MetadataId, number>();

  constructor(private readonly slots: Slots) {}

  collect(body: Body): void {
    this.declarations.clear();
    this.sizes.clear();
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
        for (let record = body.firstRecord[value]; record !== NO_VALUE; record = body.next[record]) {
          if (recordKind(body, record) === RecordKind.Declare) this.remember(body.operand(record, 0), record);
        }
      }
    }
  }

  /** Says that from just before `position` the slot's variables have this value. */
  assign(body: Body, slot: number, value: Value, position: Value): void {
    const { types, layout } = body.module;
    const declarations = this.declarations.get(this.slots.alloca[slot]);
    if (declarations === undefined || !hasFixedSize(types, body.type[value])) return;
    // No record may stand before a pad.
    const op = body.op[position];
    if (op === Op.CatchSwitch) return;
    if (op === Op.LandingPad || op === Op.CatchPad || op === Op.CleanupPad) position = body.next[position];
    for (const declaration of declarations) {
      const record = this.describe(body, declaration, RecordKind.Value, value, 0, layout.size(body.type[value]));
      if (record !== NO_VALUE) insertRecord(body, position, NO_VALUE, record);
    }
  }

  /** Says that some bytes of the slot now live in `part`, another `alloca`. */
  split(body: Body, slot: number, offset: number, size: number, part: Value): void {
    for (const declaration of this.declarations.get(this.slots.alloca[slot]) ?? []) {
      const record = this.describe(body, declaration, RecordKind.Declare, part, offset, size);
      if (record === NO_VALUE) continue;
      insertRecord(body, NO_VALUE, declaration, record);
      this.remember(part, record);
    }
  }

  /** Drops the declarations of slots that are gone. */
  finish(body: Body): void {
    if (this.declarations.size === 0) return;
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
        let kept = NO_VALUE;
        for (let record = body.firstRecord[value]; record !== NO_VALUE; record = body.next[record]) {
          const address = recordKind(body, record) === RecordKind.Declare ? body.operand(record, 0) : NO_VALUE;
          if (body.op[address] !== Op.Alloca || body.block[address] !== NO_BLOCK) kept = record;
          else if (kept === NO_VALUE) body.setFirstRecord(value, body.next[record]);
          else body.next[kept] = body.next[record];
        }
      }
    }
  }

  private remember(address: Value, declaration: Value): void {
    const known = this.declarations.get(address);
    if (known === undefined) this.declarations.set(address, [declaration]);
    else known.push(declaration);
  }

  /** A record for those bytes of what is declared, or none if they cannot be named. */
  private describe(
    body: Body,
    declaration: Value,
    kind: RecordKind,
    value: Value,
    offset: number,
    size: number,
  ): Value {
    const metadata = body.module.metadata;
    const variable = recordNode(body, declaration, RecordNode.Variable);
    let expression = recordNode(body, declaration, RecordNode.Expression);
    const words = metadata.payloadLength(expression);
    const isFragment = words === FRAGMENT_WORDS && metadata.payload(expression, 0) === DwarfOperation.Fragment;
    // The slot holds the address of the variable, which then is read through the value.
    if (words === 2 && metadata.payload(expression, 0) === DwarfOperation.Dereference)
      return body.type[value] === Type.Pointer && kind === RecordKind.Value
        ? restate(body, declaration, kind, value, expression)
        : NO_VALUE;
    if (words !== 0 && !isFragment) return NO_VALUE;
    const declaredBits = isFragment ? metadata.payload(expression, 4) : this.bitsOf(body.module, variable);
    const bits = Math.min(size * 8, declaredBits - offset * 8);
    if (bits <= 0) return NO_VALUE;
    if (bits < declaredBits) {
      const start = offset * 8 + (isFragment ? metadata.payload(expression, 2) : 0);
      expression = metadata.node(DebugKind.Expression, [DwarfOperation.Fragment, 0, start, 0, bits, 0]);
    }
    return restate(body, declaration, kind, value, expression);
  }

  private bitsOf(module: Module, variable: MetadataId): number {
    let bits = this.sizes.get(variable);
    if (bits === undefined) this.sizes.set(variable, (bits = typeBits(module, field(module, variable, 'type'))));
    return bits;
  }
}

function restate(body: Body, declaration: Value, kind: RecordKind, value: Value, expression: MetadataId): Value {
  const record = createRecord(body, kind, 1, false);
  setRecordValue(body, record, 0, value);
  setRecordNode(body, record, RecordNode.Variable, recordNode(body, declaration, RecordNode.Variable));
  setRecordNode(body, record, RecordNode.Expression, expression);
  body.location[record] = body.location[declaration];
  return record;
}

/** Looks through typedefs and qualifiers; 0 if the size is not known. */
function typeBits(module: Module, type: MetadataId): number {
  const { metadata, constants } = module;
  for (let depth = 0; depth < MAX_TYPE_DEPTH && type !== NO_METADATA; depth++) {
    const size = field(module, type, 'size');
    if (size !== NO_METADATA) {
      return metadata.kind(size) === MetadataKind.Constant ? constants.numberValue(metadata.payload(size, 0)) : 0;
    }
    type = metadata.kind(type) === DebugKind.DerivedType ? field(module, type, 'baseType') : NO_METADATA;
  }
  return 0;
}

function field({ metadata }: Module, node: MetadataId, name: string): MetadataId {
  const kind = metadata.kind(node);
  const index = kind < DebugKind.BasicType ? -1 : fieldIndex(kind, name);
  return index < 0 ? NO_METADATA : metadata.payload(node, index);
}
