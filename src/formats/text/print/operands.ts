import type { Body } from '../../../ir/body.js';
import {
  RECORD_KIND_SPELLING,
  RecordKind,
  RecordNode,
  hasArgumentList,
  recordAddress,
  recordKind,
  recordNode,
  recordValue,
  recordValueCount,
} from '../../../ir/debug-records.js';
import type { Block, Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import type { ConstantPrinter } from './constants.js';
import type { MetadataPrinter } from './metadata.js';
import { LocalLabels, printLabel } from './numbering.js';
import type { Output } from './output.js';

/** Prints references to the values and blocks of a body, and the debug records, which are only lists of those. */
export class OperandPrinter {
  /** Must be assigned anew whenever the body changes. */
  readonly labels = new LocalLabels();

  constructor(
    private readonly out: Output,
    private readonly body: Body,
    private readonly constants: ConstantPrinter,
    private readonly metadata: MetadataPrinter,
  ) {}

  value(value: Value): Output {
    const { out, body, constants } = this;
    switch (body.op[value]) {
      case Op.Integer:
        return constants.integer(body.type[value], body.lowWord(value), body.highWord(value));
      case Op.Global:
        if (body.globalOffset(value) === 0) return constants.symbol(body.globalSymbol(value));
        out.text('getelementptr (i8, ').type(body.type[value]).text(' ');
        return constants.symbol(body.globalSymbol(value)).text(`, i32 ${body.globalOffset(value)})`);
      case Op.Null:
        return constants.zero(body.type[value]);
      case Op.Float:
      case Op.Undef:
      case Op.Poison:
      case Op.Constant:
        return constants.value(body.constantOf(value));
      case Op.Metadata:
        return this.metadata.reference(body.detail[value]);
      case Op.LocalMetadata:
        return this.typed(body.operand(value, 0));
      default:
        return printLabel(out.text('%'), this.labels.ofValue(value));
    }
  }

  typed(value: Value): Output {
    this.out.type(this.body.type[value]).text(' ');
    return this.value(value);
  }

  /** Operands `start` to `end - 1` of an instruction, with their types. */
  list(user: Value, start: number, end: number): Output {
    for (let index = start; index < end; index++) {
      this.out.separator(index - start);
      this.typed(this.body.operand(user, index));
    }
    return this.out;
  }

  block(block: Block): Output {
    return printLabel(this.out.text('%'), this.labels.ofBlock(block));
  }

  successor(terminator: Value, index: number): Output {
    this.out.text('label ');
    return this.block(this.body.successor(terminator, index));
  }

  /** Successors `start` to `end - 1`. */
  successors(terminator: Value, start: number, end: number): Output {
    for (let index = start; index < end; index++) {
      this.out.separator(index - start);
      this.successor(terminator, index);
    }
    return this.out;
  }

  record(record: Value): void {
    const { out, body, metadata } = this;
    const kind = recordKind(body, record);
    out.text('    #dbg_').text(RECORD_KIND_SPELLING[kind]).text('(');
    if (kind !== RecordKind.Label) {
      if (hasArgumentList(body, record)) out.text('!DIArgList(');
      for (let index = 0; index < recordValueCount(body, record); index++) {
        out.separator(index);
        this.recordOperand(recordValue(body, record, index));
      }
      out.text(hasArgumentList(body, record) ? '), ' : ', ');
    }
    this.recordNode(record, RecordNode.Variable);
    if (kind !== RecordKind.Label) this.recordNode(record, RecordNode.Expression);
    if (kind === RecordKind.Assign) {
      this.recordNode(record, RecordNode.AssignId);
      this.recordOperand(recordAddress(body, record)).text(', ');
      this.recordNode(record, RecordNode.AddressExpression);
    }
    metadata.reference(body.location[record]).text(')\n');
  }

  private recordNode(record: Value, which: RecordNode): void {
    this.metadata.reference(recordNode(this.body, record, which)).text(', ');
  }

  private recordOperand(value: Value): Output {
    return this.body.op[value] === Op.Metadata ? this.value(value) : this.typed(value);
  }
}
