/** The entries of global variables, and where those are. */
import { ByteBuffer } from '../../arena/byte-buffer.js';
import { leb128 } from '../../arena/leb128.js';
import { DwarfOperation, DebugKind, expressionElement, expressionLength } from '../../ir/debug-info.js';
import { NO_METADATA, NO_SYMBOL, type MetadataId, type SymbolId } from '../../ir/ids.js';
import { SymbolFlag } from '../../ir/symbols.js';
import { RelocationTarget } from '../fragment.js';
import { At, Tag } from './codes.js';
import type { Entry } from './entries.js';
import { FIELDS, type Nodes } from './nodes.js';
import { addTemplateParameters } from './types.js';
import type { Unit } from './unit.js';

/** A variable, or a part of one. */
interface Part {
  /** None for a constant. */
  symbol: SymbolId;
  /** The constant, or the offset from the symbol. */
  number: bigint;
  /** In bytes. A size of 0 is the whole. */
  start: number;
  size: number;
}

export class Globals {
  private readonly parts = new Map<MetadataId, Part[]>();
  private readonly expression = new ByteBuffer();

  constructor(private readonly nodes: Nodes) {}

  /** For a variable that the object defines. */
  addSymbol(symbol: SymbolId): void {
    const { metadata, symbols } = this.nodes.module;
    const list = symbols.attachments[symbol];
    for (let index = 0; index < metadata.attachmentCount(list); index++)
      this.add(metadata.attachmentNode(list, index), symbol);
  }

  /** Takes a `DIGlobalVariableExpression`, unless it computes more than an offset or a constant. */
  add(pair: MetadataId, symbol: SymbolId): void {
    const { nodes } = this;
    const expression = nodes.get(pair, FIELDS.expr);
    if (nodes.kind(expression) !== DebugKind.Expression) return;
    const length = expressionLength(nodes.metadata, expression);
    const elements = Array.from({ length }, (_, index) => expressionElement(nodes.metadata, expression, index));
    const [start, size] =
      elements.at(-3) === BigInt(DwarfOperation.Fragment) && length !== 4
        ? elements.splice(-3).slice(1).map(Number)
        : [0, 0];
    const [first, , third] = elements.map(Number);
    const isConstant =
      elements.length === 3 &&
      (first === DwarfOperation.UnsignedConstant || first === DwarfOperation.SignedConstant) &&
      third === DwarfOperation.StackValue;
    const isAddress =
      symbol !== NO_SYMBOL &&
      (elements.length === 0 || (elements.length === 2 && first === DwarfOperation.PlusConstant));
    if ((!isConstant && !isAddress) || start % 8 !== 0 || size % 8 !== 0) return;
    const variable = nodes.get(pair, FIELDS.var);
    const parts = this.parts.get(variable) ?? [];
    this.parts.set(variable, parts);
    parts.push({
      symbol: isConstant ? NO_SYMBOL : symbol,
      number: elements[1] ?? 0n,
      start: start / 8,
      size: size / 8,
    });
  }

  describe(unit: Unit, entry: Entry, node: MetadataId): void {
    const { entries, nodes } = unit;
    const declaration = nodes.get(node, FIELDS.declaration);
    entries.begin(entry, Tag.Variable);
    if (declaration === NO_METADATA) {
      unit.name(node);
      entries.flag(At.External, nodes.get(node, FIELDS.isLocal) === 0);
    } else unit.refer(At.Specification, node, FIELDS.declaration);
    unit.refer(At.Type, node, FIELDS.type);
    unit.position(node);
    unit.traits(node);
    unit.string(At.LinkageName, nodes.get(node, FIELDS.linkageName));
    entries.flag(At.Declaration, nodes.get(node, FIELDS.isDefinition) === 0);
    const parts = this.parts.get(node) ?? [];
    const whole = parts.find(({ size }) => size === 0);
    if (whole?.symbol === NO_SYMBOL)
      unit.integer(At.ConstantValue, whole.number, 64, nodes.isSigned(nodes.get(node, FIELDS.type)));
    else if (parts.length > 0)
      this.locate(unit, entry, whole ? [whole] : parts.sort((left, right) => left.start - right.start));
    addTemplateParameters(unit, entry, node);
  }

  private locate(unit: Unit, entry: Entry, parts: Part[]): void {
    const { expression } = this;
    const { entries, addresses, format } = unit;
    const operate = (operation: DwarfOperation, operand: bigint | number): void => {
      expression.byte(operation);
      for (const byte of leb128(BigInt(operand), false)) expression.byte(byte);
    };
    const threadOffsets: [number, SymbolId][] = [];
    let end = (expression.length = 0);
    for (const { symbol, number, start, size } of parts) {
      const isPerThread = symbol !== NO_SYMBOL && this.nodes.module.symbols.has(symbol, SymbolFlag.ThreadLocal);
      if (start < end || (isPerThread && format.threadOffsetRelocation === undefined)) continue;
      if (start > end) operate(DwarfOperation.Piece, start - end);
      if (isPerThread) {
        expression.byte(DwarfOperation.Unsigned64);
        threadOffsets.push([expression.length, symbol]);
        expression.int64(0);
        expression.byte(DwarfOperation.ThreadAddress);
      } else if (symbol !== NO_SYMBOL)
        operate(DwarfOperation.AddressIndex, addresses.add(RelocationTarget.Symbol, symbol));
      if (symbol === NO_SYMBOL) {
        operate(DwarfOperation.UnsignedConstant, number);
        expression.byte(DwarfOperation.StackValue);
      } else if (number !== 0n) operate(DwarfOperation.PlusConstant, number);
      if (size > 0) operate(DwarfOperation.Piece, size);
      end = start + size;
    }
    if (expression.length === 0) return;
    entries.expression(At.Location, expression.bytes, 0, expression.length);
    for (const [offset, symbol] of threadOffsets)
      unit.threadOffsets.push({ entry, place: entries.values.length - expression.length + offset, symbol });
  }
}
