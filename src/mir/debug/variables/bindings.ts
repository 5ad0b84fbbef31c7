/**
 * Reads the debug records of a function. A *variable* is one instance of a source variable, a *piece* is one of its
 * fragments or all of it, a *binding* says how to compute a piece, and an *event* gives a piece a binding or none.
 * Ids are offsets into lists of words, and 0 is none.
 */
import { INITIAL_CAPACITY, scratch } from '../../../arena/columns.js';
import { IntList } from '../../../arena/int-list.js';
import { TupleMap } from '../../../arena/tuple-map.js';
import { attachmentOf } from '../../../ir/attachments.js';
import { LocationField } from '../../../ir/debug-info.js';
import { RecordKind, RecordNode, recordKind, recordNode, recordValueCount } from '../../../ir/debug-records.js';
import { NO_BLOCK, NO_METADATA, NO_VALUE, type MetadataId, type Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { WHOLE, type Expression, type Expressions } from './expressions.js';
import { OperandKind, OperandWord, Operands } from './operands.js';
import type { Selection } from './sources.js';

export const enum VariableWord {
  Node,
  InlinedAt,
  /** Pieces are linked in the order of their offsets. */
  FirstPiece,
  PieceCount,
  Count,
}

export const enum PieceWord {
  Variable,
  Next,
  /** In bits. A size of `WHOLE` stands for the variable itself. */
  Offset,
  Size,
  /** The binding that holds throughout the function; `MOVES` if there is none. */
  Home,
  Count,
}

export const enum BindingWord {
  Piece,
  Expression,
  /** Whether the expression gives the address of the piece, and not its value. */
  IsAddress,
  /** Offsets into the words of the operands. */
  FirstOperand,
  EndOperand,
  Count,
}

export const enum EventWord {
  Piece,
  Binding,
  Count,
}

export const MOVES = -1;
/** Each event of a variable takes a look at all its pieces. One with more has no place. */
export const MAX_PIECES = 64;
const MAX_REGISTERS = 2;

export class Bindings {
  readonly variables = new IntList();
  readonly pieces = new IntList();
  readonly bindings = new IntList();
  readonly operands: Operands;
  /** In the order of the body. */
  readonly events = new IntList();
  /** By instruction: where the events before it end. By block: where its events start. */
  moment: Int32Array = new Int32Array(INITIAL_CAPACITY);
  firstEvent: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** Pairs: the record of a label, and the instruction after it. */
  readonly labels = new IntList<Value>();
  /** Whether any piece lacks a home. */
  hasMovement = false;
  private readonly variableIds = new TupleMap();
  /** Equal bindings have one id, so that they survive where paths join. */
  private readonly bindingIds = new TupleMap();
  /** The `DIAssignID`s whose instructions still exist, once a record has asked. */
  private assignments: Set<MetadataId> | undefined = undefined;

  constructor(
    private readonly selection: Selection,
    private readonly expressions: Expressions,
  ) {
    this.operands = new Operands(selection);
  }

  collect(): void {
    const { body } = this.selection;
    this.variables.length = this.pieces.length = this.bindings.length = 1;
    this.operands.words.clear();
    this.events.clear();
    this.labels.clear();
    this.hasMovement = false;
    if (!body.hasRecords) return;
    this.variableIds.clear();
    this.bindingIds.clear();
    this.assignments = undefined;
    const moment = (this.moment = scratch(this.moment, body.valueCount));
    this.firstEvent = scratch(this.firstEvent, body.blockCount);
    const { next, firstRecord } = body;
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      this.firstEvent[block] = this.events.length;
      for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = next[value]) {
        for (let record = firstRecord[value]; record !== NO_VALUE; record = next[record]) {
          if (recordKind(body, record) !== RecordKind.Label) this.read(record);
          else {
            this.labels.push(record);
            this.labels.push(value);
          }
        }
        moment[value] = this.events.length;
      }
    }
  }

  overlap(one: number, other: number): boolean {
    const pieces = this.pieces.items;
    const distance = pieces[other + PieceWord.Offset] - pieces[one + PieceWord.Offset];
    return distance < pieces[one + PieceWord.Size] && -distance < pieces[other + PieceWord.Size];
  }

  private read(record: Value): void {
    const { body, parts } = this.selection;
    const kind = recordKind(body, record);
    const variable = this.variableOf(record);
    const expression = this.expressions.read(recordNode(body, record, RecordNode.Expression));
    const { offset, size } = expression;
    if (kind === RecordKind.Assign && this.readAssignment(record, variable, expression)) return;
    const count = recordValueCount(body, record);
    const isDeclared = kind === RecordKind.Declare;
    const first = count === 0 ? NO_VALUE : body.operand(record, 0);
    if (count === 1 && expression.operations.length === 0 && !isDeclared && !parts.isLegal(body.type[first]))
      return this.readParts(variable, expression, first);
    const piece = this.pieceOf(variable, offset, size);
    const isAddress = isDeclared ? !expression.isComputed : expression.endsInLoad;
    // LLVM's meaning for any other expression depends on where the value happens to be.
    if (!isAddress && !expression.isComputed && expression.operations.length > 0) return this.addEvent(piece, 0, false);
    const shape = isAddress && !isDeclared ? this.expressions.withoutLoad(expression) : expression;
    const binding =
      count === 1 ? this.bindValue(piece, shape, isAddress, first) : this.bindList(piece, shape, isAddress, record);
    this.addEvent(piece, binding, isDeclared);
  }

  /** A variable that stayed in memory is there after each assignment whose store is left. Returns false for others. */
  private readAssignment(record: Value, variable: number, { offset, size }: Expression): boolean {
    const { body } = this.selection;
    const piece = this.pieceOf(variable, offset, size);
    const address = body.operand(record, recordValueCount(body, record));
    const expression = this.expressions.read(recordNode(body, record, RecordNode.AddressExpression));
    const binding = this.bindValue(piece, expression, true, address);
    if (binding === 0) return false;
    this.assignments ??= this.findAssignments();
    const isStored = this.assignments.has(recordNode(body, record, RecordNode.AssignId));
    // A store to a part leaves the rest where it is.
    if (!isStored || size === WHOLE || !this.isAtHome(variable)) this.addEvent(piece, isStored ? binding : 0, true);
    return true;
  }

  private isAtHome(variable: number): boolean {
    const pieces = this.pieces.items;
    let piece = this.variables.at(variable + VariableWord.FirstPiece);
    while (piece !== 0 && pieces[piece + PieceWord.Size] !== WHOLE) piece = pieces[piece + PieceWord.Next];
    return piece !== 0 && pieces[piece + PieceWord.Home] > 0;
  }

  private findAssignments(): Set<MetadataId> {
    const { body } = this.selection;
    const ids = new Set<MetadataId>();
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value])
        ids.add(attachmentOf(body, value, 'DIAssignID'));
    }
    return ids;
  }

  /** A number that the legalizer has cut into words is a piece for each. */
  private readParts(variable: number, expression: Expression, value: Value): void {
    const { body, parts } = this.selection;
    const { types } = body.module;
    const type = body.type[value];
    const bits = Math.min(this.operands.bitsOf(type), expression.size);
    const isKnown = bits > 0 && body.op[value] !== Op.Poison && types.isInteger(parts.type(type, 0));
    const partBits = isKnown ? types.bits(parts.type(type, 0)) : 0;
    if (bits <= partBits || !isKnown) {
      const piece = this.pieceOf(variable, expression.offset, expression.size);
      return this.addEvent(piece, isKnown ? this.bind(piece, expression, false, value, 0, bits) : 0, false);
    }
    for (let part = 0; part * partBits < bits; part++) {
      const size = Math.min(partBits, bits - part * partBits);
      const piece = this.pieceOf(variable, expression.offset + part * partBits, size);
      this.addEvent(piece, this.bind(piece, expression, false, value, part, size), false);
    }
  }

  private bindValue(piece: number, expression: Expression, isAddress: boolean, value: Value): number {
    return this.bind(piece, expression, isAddress, value, 0, this.legalBits(value));
  }

  private legalBits(value: Value): number {
    const { body, parts } = this.selection;
    const bits = this.operands.bitsOf(body.type[value]);
    return bits > 0 && parts.isLegal(body.type[value]) ? bits : 0;
  }

  private bind(piece: number, expression: Expression, isAddress: boolean, value: Value, part: number, bits: number) {
    if (bits === 0 || expression.operandCount > 1) return 0;
    const key = expression.id * 2 + +isAddress;
    let binding = this.bindingIds.get(piece, key, value);
    if (binding !== 0) return binding;
    const start = this.operands.words.length;
    if (!this.operands.add(value, part, bits)) return 0;
    this.bindingIds.set(piece, key, value, (binding = this.addBinding(piece, expression, isAddress, start)));
    return binding;
  }

  private bindList(piece: number, expression: Expression, isAddress: boolean, record: Value): number {
    const { body } = this.selection;
    const { words } = this.operands;
    const count = recordValueCount(body, record);
    const start = words.length;
    for (let index = 0, registers = 0; index < count; index++) {
      const value = body.operand(record, index);
      const bits = this.legalBits(value);
      if (bits === 0 || !this.operands.add(value, 0, bits)) return 0;
      if (words.at(words.length - OperandWord.Count) >= OperandKind.Register && ++registers > MAX_REGISTERS) return 0;
    }
    return expression.operandCount > count ? 0 : this.addBinding(piece, expression, isAddress, start);
  }

  private addBinding(piece: number, expression: Expression, isAddress: boolean, firstOperand: number): number {
    const { bindings } = this;
    bindings.push(piece);
    bindings.push(expression.id);
    bindings.push(+isAddress);
    bindings.push(firstOperand);
    bindings.push(this.operands.words.length);
    return bindings.length - BindingWord.Count;
  }

  private addEvent(piece: number, binding: number, isDeclared: boolean): void {
    if (piece === 0) return;
    const pieces = this.pieces.items;
    const home = pieces[piece + PieceWord.Home];
    const stays = isDeclared && binding !== 0 && (home === 0 || home === binding) && this.isInFrame(binding);
    pieces[piece + PieceWord.Home] = stays ? binding : MOVES;
    if (!stays) this.hasMovement = true;
    this.events.push(piece);
    this.events.push(binding);
    // Pieces that overlap take turns.
    const first = this.variables.at(pieces[piece + PieceWord.Variable] + VariableWord.FirstPiece);
    for (let other = first; other !== 0; other = pieces[other + PieceWord.Next]) {
      if (other === piece || pieces[other + PieceWord.Home] === 0 || !this.overlap(piece, other)) continue;
      pieces[piece + PieceWord.Home] = pieces[other + PieceWord.Home] = MOVES;
      this.hasMovement = true;
    }
  }

  private isInFrame(binding: number): boolean {
    const first = this.bindings.at(binding + BindingWord.FirstOperand);
    const isSingle = this.bindings.at(binding + BindingWord.EndOperand) === first + OperandWord.Count;
    return isSingle && this.operands.words.at(first + OperandWord.Kind) < OperandKind.Register;
  }

  private variableOf(record: Value): number {
    const { variables } = this;
    const { body } = this.selection;
    const node = recordNode(body, record, RecordNode.Variable);
    const location = body.location[record];
    const inlinedAt = location === 0 ? NO_METADATA : body.module.metadata.payload(location, LocationField.InlinedAt);
    let variable = this.variableIds.get(node, inlinedAt, 0);
    if (variable !== 0) return variable;
    this.variableIds.set(node, inlinedAt, 0, (variable = variables.length));
    variables.push(node);
    variables.push(inlinedAt);
    variables.push(0);
    variables.push(0);
    return variable;
  }

  private pieceOf(variable: number, offset: number, size: number): number {
    const { pieces } = this;
    const variables = this.variables.items;
    let before = 0;
    let after = variables[variable + VariableWord.FirstPiece];
    for (; after !== 0 && pieces.at(after + PieceWord.Offset) <= offset; after = pieces.at(after + PieceWord.Next)) {
      if (pieces.at(after + PieceWord.Offset) === offset && pieces.at(after + PieceWord.Size) === size) return after;
      before = after;
    }
    if (++variables[variable + VariableWord.PieceCount] > MAX_PIECES) return 0;
    const piece = pieces.length;
    pieces.push(variable);
    pieces.push(after);
    pieces.push(offset);
    pieces.push(size);
    pieces.push(0);
    if (before === 0) variables[variable + VariableWord.FirstPiece] = piece;
    else pieces.items[before + PieceWord.Next] = piece;
    return piece;
  }
}
