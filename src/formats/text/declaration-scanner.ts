/**
 * Nearly all debug records in a front end's output are `#dbg_declare(ptr %x, !1, !DIExpression(), !2)`. This reads that
 * one form without tokens, so that a run of stencils need not stop for it.
 */
import { DebugKind } from '../../ir/debug-info.js';
import { RecordKind, RecordNode, createRecord, setRecordNode, setRecordValue } from '../../ir/debug-records.js';
import { NO_METADATA, NO_VALUE, type MetadataId, type Value } from '../../ir/ids.js';
import { Type } from '../../ir/types.js';
import { Cursor, NO_MATCH } from './cursor.js';
import { Char, isDigit } from './lexer.js';
import type { Locals } from './locals.js';

export class DeclarationScanner extends Cursor {
  /** The chain of records that wait for their instruction. */
  private first: Value = NO_VALUE;
  private last: Value = NO_VALUE;
  private emptyExpression: MetadataId = NO_METADATA;

  constructor(private readonly locals: Locals) {
    super(locals.parser.bytes);
  }

  /** Returns whether the line that starts there has that form, and then stands after it. */
  scan(start: number): boolean {
    const { body } = this.locals;
    this.position = start;
    const address = this.skip('#dbg_declare(ptr %') ? this.scanLocal() : NO_VALUE;
    if (address <= 0 || body.type[address] !== Type.Pointer || !this.skip(', !')) return false;
    const variable = this.scanNode();
    if (variable === NO_METADATA || !this.skip(', !DIExpression(), !')) return false;
    const location = this.scanNode();
    if (location === NO_METADATA || !this.skip(')\n')) return false;
    const record = createRecord(body, RecordKind.Declare, 1, false);
    this.emptyExpression ||= body.module.metadata.node(DebugKind.Expression, []);
    setRecordValue(body, record, 0, address);
    setRecordNode(body, record, RecordNode.Variable, variable);
    setRecordNode(body, record, RecordNode.Expression, this.emptyExpression);
    body.location[record] = location;
    body.sourceOffset[record] = start + 1;
    if (this.first === NO_VALUE) this.first = record;
    else body.next[this.last] = record;
    this.last = record;
    return true;
  }

  /** Gives the waiting records to the instruction that follows them. */
  attach(instruction: Value): void {
    if (this.first === NO_VALUE) return;
    const { body } = this.locals;
    body.next[this.last] = body.firstRecord[instruction];
    body.setFirstRecord(instruction, this.first);
    this.first = NO_VALUE;
  }

  /** An error may have left records of another body waiting. */
  forget(): void {
    this.first = NO_VALUE;
  }

  private scanLocal(): number {
    const { locals, bytes, position: start } = this;
    if (isDigit(bytes[start])) {
      const number = this.scanNumber();
      return number === NO_MATCH ? NO_VALUE : locals.meaning(number);
    }
    const hash = this.scanWord();
    if (this.position === start || bytes[this.position] !== Char.Comma) return NO_VALUE;
    return locals.meaning(-locals.names.find(bytes, start, this.position, hash));
  }

  private scanNode(): MetadataId {
    const number = this.scanNumber();
    return number === NO_MATCH ? NO_METADATA : this.locals.parser.numberedMetadata.get(number);
  }
}
