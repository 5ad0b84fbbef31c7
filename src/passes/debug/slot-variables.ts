/** Keeps a debugger from reading a variable out of a stack slot that no longer gets every write. */
import { underlyingObject } from '../../analysis/pointers.js';
import type { Body } from '../../ir/body.js';
import { DebugKind, DwarfOperation } from '../../ir/debug-info.js';
import {
  RecordKind,
  RecordNode,
  cloneRecord,
  insertRecord,
  lastRecord,
  poisonRecord,
  recordKind,
  recordNode,
  setRecordKind,
  setRecordNode,
} from '../../ir/debug-records.js';
import { NO_BLOCK, NO_VALUE, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';

/** One for each run of a pass. It looks for the records when it first needs them. */
export class SlotVariables {
  private recordsBySlot: Map<Value, Value[]> | undefined = undefined;

  /** For each declaration that has lost only writes that others replace: those others. */
  private readonly awaited = new Map<Value, Set<Value>>();

  constructor(private readonly body: Body) {}

  /**
   * For a store, copy or fill that is about to go: the variables that it changed are unknown from there on, or until a
   * `covering` instruction that follows without a choice of path. If its work is done early, they are unknown `from` there.
   */
  loseWrite(write: Value, covering = NO_VALUE, from = write): void {
    const { body, awaited } = this;
    const records = this.recordsOf(body.operand(write, 1));
    for (const record of records) {
      if (recordKind(body, record) === RecordKind.Declare) {
        this.limitToPaths(record);
        awaited.set(record, new Set());
      } else if (
        !awaited.has(record) &&
        records.some(
          (other) =>
            other !== record &&
            recordNode(body, other, RecordNode.Variable) === recordNode(body, record, RecordNode.Variable),
        )
      ) {
        // It may stand after this write, and would bring the variable back.
        poisonRecord(body, record);
      }
      if (covering === NO_VALUE) awaited.delete(record);
      else awaited.get(record)?.add(covering).delete(write);
      const end = cloneRecord(body, record);
      poisonRecord(body, end);
      insertRecord(body, from, lastRecord(body, from), end);
    }
  }

  /** At the end of the pass: a variable is in its slot again after the last covering write of a block. */
  resume(): void {
    const { body } = this;
    for (const [record, writes] of this.awaited) {
      const blocks = new Set([...writes].map((write) => body.block[write]));
      if (blocks.has(NO_BLOCK)) continue;
      for (const block of blocks) {
        let last = body.lastInstruction[block];
        while (!writes.has(last)) last = body.previous[last];
        insertRecord(body, body.next[last] || last, NO_VALUE, cloneRecord(body, record));
      }
    }
  }

  /** For a slot that will hold other things too. */
  loseSlot(slot: Value): void {
    for (const record of this.recordsOf(slot)) poisonRecord(this.body, record);
  }

  private recordsOf(pointer: Value): Value[] {
    return (this.recordsBySlot ??= this.collect()).get(underlyingObject(this.body, pointer)) ?? [];
  }

  private collect(): Map<Value, Value[]> {
    const { body } = this;
    const found = new Map<Value, Value[]>();
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
        for (let record = body.firstRecord[value]; record !== NO_VALUE; record = body.next[record]) {
          const slot = this.readsMemory(record) ? underlyingObject(body, body.operand(record, 0)) : NO_VALUE;
          if (body.op[slot] !== Op.Alloca && body.op[slot] !== Op.Argument) continue;
          if (!found.has(slot)) found.set(slot, []);
          found.get(slot)!.push(record);
        }
      }
    }
    return found;
  }

  private readsMemory(record: Value): boolean {
    const { body } = this;
    const kind = recordKind(body, record);
    if (kind !== RecordKind.Value || body.operandCount[record] !== 1) return kind === RecordKind.Declare;
    const { metadata } = body.module;
    const expression = recordNode(body, record, RecordNode.Expression);
    return metadata.payloadLength(expression) > 0 && metadata.payload(expression, 0) === DwarfOperation.Dereference;
  }

  /** A declaration holds everywhere, while a value that is read from the slot holds until the next record. */
  private limitToPaths(declaration: Value): void {
    const { body } = this;
    const { metadata } = body.module;
    const expression = recordNode(body, declaration, RecordNode.Expression);
    const words = [DwarfOperation.Dereference, 0];
    for (let index = 0; index < metadata.payloadLength(expression); index++)
      words.push(metadata.payload(expression, index));
    setRecordKind(body, declaration, RecordKind.Value);
    if (words.length > 2 && words[2] !== DwarfOperation.Fragment) poisonRecord(body, declaration);
    else setRecordNode(body, declaration, RecordNode.Expression, metadata.node(DebugKind.Expression, words));
  }
}
