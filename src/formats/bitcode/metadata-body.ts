/** The metadata of instructions: locations, attachments, metadata arguments and debug records. It defines no ids. */
import { IntList } from '../../arena/int-list.js';
import type { Body } from '../../ir/body.js';
import { DebugKind } from '../../ir/debug-info.js';
import {
  RECORD_KIND_SPELLING,
  insertRecord,
  RecordKind,
  RecordNode,
  createRecord,
  setRecordNode,
  setRecordValue,
} from '../../ir/debug-records.js';
import { UnsupportedError } from '../../ir/errors.js';
import {
  NO_METADATA,
  NO_SYMBOL,
  NO_VALUE,
  type MetadataId,
  type SymbolId,
  type TypeId,
  type Value,
} from '../../ir/ids.js';
import { MetadataKind } from '../../ir/metadata.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { Entry, corrupt } from './bitstream.js';
import type { BitcodeContext } from './context.js';
import { FunctionCode } from './function-codes.js';
import { LOCAL_VALUE, expectNode, findEntry, kindName, type MetadataTables } from './metadata.js';

// prettier-ignore
const enum DebugRecordCode { Value = 61, Declare, Assign, SimpleValue, Label, DeclareValue }

/** By code, from `DebugRecordCode.Value`. */
// prettier-ignore
const RECORD_KINDS = [
  RecordKind.Value, RecordKind.Declare, RecordKind.Assign, RecordKind.Value, RecordKind.Label, RecordKind.DeclareValue,
];

/** Of a call without fast-math flags: attributes, convention, type, callee. */
const CALLEE_POSITION = 3;
const HAS_FAST_MATH = 1 << 17;

export class BodyMetadata {
  private symbol = NO_SYMBOL;
  /** Triples of a record, an operand index and a value number. The value may come later in the body. */
  private readonly awaitedOperands = new IntList();
  private readonly pairs = new IntList();
  private readonly location = new Int32Array(7);
  private lastLocation = NO_METADATA;
  /** The last record read, while it belongs to the last instruction. */
  private lastRecord = NO_VALUE;
  /** Records that were calls, and so belong to the next instruction. */
  private readonly unplacedRecords = new IntList();
  /** By the constant that is the address of `llvm.dbg.value` or one of its kin. */
  private readonly intrinsics = new Map<number, RecordKind>();

  constructor(
    private readonly context: BitcodeContext,
    private readonly tables: MetadataTables,
  ) {
    const { module } = context;
    RECORD_KIND_SPELLING.forEach((spelling, kind) => {
      const symbol = module.symbols.find(module.strings.findText(`llvm.dbg.${spelling}`));
      if (symbol !== NO_SYMBOL) this.intrinsics.set(module.constants.global(module.addressType(symbol), symbol), kind);
    });
  }

  begin(symbol: SymbolId): void {
    this.symbol = symbol;
    this.awaitedOperands.clear();
    this.unplacedRecords.clear();
    this.lastLocation = NO_METADATA;
    this.lastRecord = NO_VALUE;
  }

  /** Reads the current record if it is debug information. `instructions` are all so far, as the file counts them. */
  accept(body: Body, code: number, instructions: IntList): boolean {
    if (code === FunctionCode.Call) return this.intrinsics.size !== 0 && this.acceptCall(body, instructions);
    const isRecord = code >= FunctionCode.FirstDebugRecord && code <= FunctionCode.LastDebugRecord;
    if (!isRecord && code !== FunctionCode.Location && code !== FunctionCode.LocationAgain) return false;
    if (instructions.length === 0) throw corrupt('debug information comes before any instruction');
    const instruction = instructions.last();
    if (isRecord) {
      if (body.op[instruction] === Op.DebugRecord) throw corrupt('debug records are mixed with debug intrinsics');
      this.appendRecord(body, instruction, this.readRecord(body, code));
    } else {
      if (code === FunctionCode.Location) this.lastLocation = this.readLocation();
      body.location[instruction] = this.lastLocation;
    }
    return true;
  }

  /** To be called for each new instruction. */
  placeRecords(body: Body, instruction: Value): void {
    const records = this.unplacedRecords;
    this.lastRecord = NO_VALUE;
    for (let index = 0; index < records.length; index++) this.appendRecord(body, instruction, records.at(index));
    records.clear();
  }

  /** Once every value of the body has its number. */
  finish(body: Body): void {
    const { items, length } = this.awaitedOperands;
    for (let index = 0; index < length; index += 3) {
      setRecordValue(body, items[index], items[index + 1], this.context.value(body, items[index + 2]));
    }
  }

  private appendRecord(body: Body, instruction: Value, record: Value): void {
    insertRecord(body, instruction, this.lastRecord, record);
    this.lastRecord = record;
  }

  private acceptCall(body: Body, instructions: IntList): boolean {
    const { stream, values } = this.context;
    if (stream.length <= CALLEE_POSITION) return false;
    const callee = values.length - stream.low[CALLEE_POSITION];
    const hasFastMath = (stream.low[1] & HAS_FAST_MATH) !== 0;
    if (hasFastMath || callee >>> 0 >= values.length) return false;
    const kind = this.intrinsics.get(values.at(callee));
    if (kind === undefined) return false;
    stream.cursor = CALLEE_POSITION + 1;
    const record = this.readCallAsRecord(body, kind);
    this.unplacedRecords.push(record);
    instructions.push(record);
    return true;
  }

  private readLocation(): MetadataId {
    const { stream, module } = this.context;
    const { location } = this;
    location[0] = stream.take();
    location[1] = stream.take();
    location[2] = this.node(stream.take() - 1);
    const inlinedAt = stream.take();
    location[3] = inlinedAt === 0 ? NO_METADATA : this.node(inlinedAt - 1);
    location[4] = +(stream.takeOptional() !== 0);
    const group = stream.takeOptional();
    const groupHigh = stream.length > 5 ? stream.high[5] : 0;
    location[5] = (group | groupHigh) === 0 ? 0 : module.constants.integer(Type.I64, group, groupHigh);
    location[6] = stream.takeOptional();
    return module.metadata.node(DebugKind.Location, location);
  }

  /** Reads the block that was just entered. */
  readAttachments(body: Body, instructions: IntList): void {
    const { stream, module } = this.context;
    const { pairs } = this;
    while (stream.nextRecord() !== Entry.End) {
      if (stream.length % 2 === 0) continue;
      const number = stream.take();
      if (number >>> 0 >= instructions.length) throw corrupt(`there is no instruction ${number}`);
      pairs.clear();
      while (stream.remaining > 0) {
        pairs.push(kindName(this.tables, stream.take()));
        pairs.push(this.node(stream.take()));
      }
      body.setAttachments(instructions.at(number), module.metadata.attachments(pairs.items, 0, pairs.length));
    }
  }

  /** An argument of type `metadata`. `wrapLocal` makes the row for a value of the body, which may come later. */
  argument(body: Body, number: number, wrapLocal: (value: number, type: TypeId) => Value): Value {
    const entry = this.entry(number);
    if (entry > 0) return body.metadata(entry);
    const { locals } = this.tables;
    if (locals[~entry] !== LOCAL_VALUE) throw new UnsupportedError("a '!DIArgList' outside a debug record");
    return wrapLocal(locals[~entry + 2], locals[~entry + 1]);
  }

  private readRecord(body: Body, code: DebugRecordCode): Value {
    const { stream, values } = this.context;
    const kind = RECORD_KINDS[code - DebugRecordCode.Value];
    const location = this.node(stream.take());
    const variable = stream.take();
    let record: Value;
    if (kind === RecordKind.Label) record = createRecord(body, kind, 0, false);
    else {
      const expression = this.node(stream.take());
      if (code === DebugRecordCode.SimpleValue) {
        record = createRecord(body, kind, 1, false);
        this.awaitOperand(record, 0, values.length - stream.take());
      } else record = this.createWithValues(body, kind, stream.take());
      setRecordNode(body, record, RecordNode.Expression, expression);
      if (kind === RecordKind.Assign) this.setAssignment(body, record, stream.take(), stream.take(), stream.take());
    }
    setRecordNode(body, record, RecordNode.Variable, this.node(variable));
    body.location[record] = location;
    return record;
  }

  /** From the arguments of a call of `llvm.dbg.value` or its kin, which are what is left of the current record. */
  private readCallAsRecord(body: Body, kind: RecordKind): Value {
    const isLabel = kind === RecordKind.Label;
    const record = isLabel
      ? createRecord(body, kind, 0, false)
      : this.createWithValues(body, kind, this.takeArgument());
    setRecordNode(body, record, RecordNode.Variable, this.node(this.takeArgument()));
    if (!isLabel) setRecordNode(body, record, RecordNode.Expression, this.node(this.takeArgument()));
    if (kind === RecordKind.Assign) {
      const id = this.takeArgument();
      const address = this.takeArgument();
      this.setAssignment(body, record, id, this.takeArgument(), address);
    }
    return record;
  }

  /** Metadata numbers are written as if they were value numbers, counting back from the next. */
  private takeArgument(): number {
    return (this.context.values.length - this.context.stream.take()) | 0;
  }

  private entry(number: number): number {
    return findEntry(this.tables, this.symbol, number);
  }

  private node(number: number): MetadataId {
    return expectNode(this.context.module, this.entry(number));
  }

  private createWithValues(body: Body, kind: RecordKind, number: number): Value {
    const { locals } = this.tables;
    const entry = this.entry(number);
    const isList = entry < 0 && locals[~entry] !== LOCAL_VALUE;
    const count = isList ? locals[~entry] : 1;
    const record = createRecord(body, kind, count, isList);
    for (let index = 0; index < count; index++) {
      this.setOperand(body, record, index, isList ? locals[~entry + 1 + index] : entry);
    }
    return record;
  }

  private setAssignment(body: Body, record: Value, id: number, expression: number, address: number): void {
    setRecordNode(body, record, RecordNode.AssignId, this.node(id));
    setRecordNode(body, record, RecordNode.AddressExpression, this.node(expression));
    this.setOperand(body, record, body.operandCount[record] - 1, this.entry(address));
  }

  private setOperand(body: Body, record: Value, index: number, entry: number): void {
    const { module } = this.context;
    if (entry < 0) {
      if (this.tables.locals[~entry] !== LOCAL_VALUE) throw corrupt('the address of an assignment is a list');
      this.awaitOperand(record, index, this.tables.locals[~entry + 2]);
    } else if (module.metadata.kind(entry) === MetadataKind.Constant) {
      setRecordValue(body, record, index, body.constant(module.metadata.payload(entry, 0)));
    } else setRecordValue(body, record, index, body.metadata(expectNode(module, entry)));
  }

  private awaitOperand(record: Value, index: number, value: number): void {
    this.awaitedOperands.push(record);
    this.awaitedOperands.push(index);
    this.awaitedOperands.push(value);
  }
}
