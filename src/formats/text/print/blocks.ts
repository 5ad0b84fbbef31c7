import { zeroed } from '../../../arena/columns.js';
import { IntList } from '../../../arena/int-list.js';
import type { Body } from '../../../ir/body.js';
import { NO_BLOCK, NO_METADATA, NO_VALUE, type Block, type Value } from '../../../ir/ids.js';
import { isTerminatorOp } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import type { InstructionPrinter } from './instructions.js';
import type { MetadataPrinter } from './metadata.js';
import { printLabel } from './numbering.js';
import type { OperandPrinter } from './operands.js';
import type { Output } from './output.js';

const COMMENT_COLUMN = 50;
const SPACE = 0x20;

/** Prints what stands between the braces of a function. */
export class BlockPrinter {
  /** The edges into each block are a linked list, latest first. An edge is its source and then the next edge. */
  private firstEdge: Int32Array = new Int32Array(256);
  private readonly edges = new IntList();

  constructor(
    private readonly out: Output,
    private readonly body: Body,
    private readonly operands: OperandPrinter,
    private readonly instructions: InstructionPrinter,
    private readonly metadata: MetadataPrinter,
  ) {}

  print(): void {
    const { body } = this;
    this.collectEdges();
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      this.heading(block);
      for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) this.line(value);
    }
  }

  private collectEdges(): void {
    const { body, edges } = this;
    const firstEdge = (this.firstEdge = zeroed(this.firstEdge, body.blockCount));
    edges.clear();
    // So that no edge is at 0, which ends a list.
    edges.push(0);
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      const last = body.lastInstruction[block];
      if (!isTerminatorOp(body.op[last])) continue;
      for (let index = 0; index < body.successorCount(last); index++) {
        const target = body.successor(last, index);
        edges.push(block);
        edges.push(firstEdge[target]);
        firstEdge[target] = edges.length - 2;
      }
    }
  }

  private heading(block: Block): void {
    const { out, edges } = this;
    const label = this.operands.labels.ofBlock(block);
    if (block === this.body.entryBlock) {
      if (label > 0) out.name(label).text(':\n');
      return;
    }
    const lineStart = out.text('\n').length;
    printLabel(out, label).text(':');
    out.repeat(SPACE, Math.max(1, lineStart + COMMENT_COLUMN - out.length));
    out.text(this.firstEdge[block] === 0 ? '; No predecessors!' : '; preds = ');
    for (let edge = this.firstEdge[block], count = 0; edge !== 0; edge = edges.at(edge + 1)) {
      out.separator(count++);
      this.operands.block(edges.at(edge));
    }
    out.text('\n');
  }

  private line(instruction: Value): void {
    const { out, body, operands, metadata } = this;
    if (body.hasRecords) {
      for (let record = body.firstRecord[instruction]; record !== NO_VALUE; record = body.next[record]) {
        operands.record(record);
      }
    }
    out.text('  ');
    if (body.type[instruction] !== Type.Void) operands.value(instruction).text(' = ');
    this.instructions.print(instruction);
    if (body.location[instruction] !== NO_METADATA) {
      out.text(', !dbg ');
      metadata.reference(body.location[instruction]);
    }
    if (body.hasAttachments) metadata.attachments(body.attachments[instruction], ', ');
    out.text('\n');
  }
}
