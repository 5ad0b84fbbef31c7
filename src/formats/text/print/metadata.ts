import { IntList } from '../../../arena/int-list.js';
import { ConstantKind } from '../../../ir/constants.js';
import { DWARF_ENCODINGS, DWARF_OPERATIONS, type Enumeration } from '../../../ir/debug-enumerations.js';
import {
  DebugKind,
  DwarfOperation,
  FieldKind,
  Presence,
  SubprogramFlag,
  WordKind,
  describeNode,
  expressionElement,
  expressionLength,
  fieldIndex,
  operationArgumentCount,
  payloadWordKind,
  type Field,
} from '../../../ir/debug-info.js';
import { NO_CONSTANT, NO_METADATA, type AttachmentsId, type MetadataId, type StringId } from '../../../ir/ids.js';
import { MetadataKind, type Metadata } from '../../../ir/metadata.js';
import { escapeText } from '../../../ir/type-text.js';
import { Type } from '../../../ir/types.js';
import type { ConstantPrinter } from './constants.js';
import { Numbering } from './numbering.js';
import type { Output } from './output.js';

const FOLLOWED_FIRST: Partial<Record<DebugKind, string>> = {
  [DebugKind.CompositeType]: 'file scope size offset',
  [DebugKind.DerivedType]: 'file scope size offset',
  [DebugKind.LexicalBlock]: 'file',
  [DebugKind.LexicalBlockFile]: 'file',
  [DebugKind.Module]: 'file',
  [DebugKind.Subprogram]: 'file scope type unit declaration retainedNodes',
  [DebugKind.SubrangeType]: 'file',
};

/** Prints references to metadata, numbering nodes as it meets them, and at the end the nodes themselves. */
export class MetadataPrinter {
  private readonly metadata: Metadata;
  private readonly numbering = new Numbering();
  private readonly pending = new IntList<MetadataId>();
  private readonly childFields: (number[] | undefined)[] = [];
  private readonly nameTexts = new Map<StringId, string>();

  constructor(
    private readonly out: Output,
    private readonly constants: ConstantPrinter,
  ) {
    this.metadata = out.module.metadata;
  }

  /** Numbers a node and then, depth first, all that it leads to. */
  reserve(root: MetadataId): void {
    const { metadata, numbering, pending } = this;
    pending.push(root);
    while (pending.length > 0) {
      const node = pending.pop();
      if (node === NO_METADATA || numbering.has(node)) continue;
      const kind = metadata.kind(node);
      if (isWrittenInPlace(kind)) continue;
      numbering.numberOf(node);
      if (kind === MetadataKind.Tuple) {
        for (let index = metadata.payloadLength(node) - 1; index >= 0; index--)
          pending.push(metadata.payload(node, index));
      } else {
        const children = (this.childFields[kind] ??= fieldsInNumberingOrder(kind));
        for (let index = children.length - 1; index >= 0; index--)
          pending.push(metadata.payload(node, children[index]));
      }
    }
  }

  reference(node: MetadataId): Output {
    const { out, metadata } = this;
    if (node === NO_METADATA) return out.text('null');
    const kind = metadata.kind(node);
    if (kind === MetadataKind.String) return out.text('!').quoted(metadata.payload(node, 0));
    if (kind === MetadataKind.Constant) return this.constants.typed(metadata.payload(node, 0));
    if (isWrittenInPlace(kind)) return this.content(node);
    this.reserve(node);
    return out.text('!').number(this.numbering.numberOf(node));
  }

  /** Each as `!name !0`, after `separator`. */
  attachments(list: AttachmentsId, separator: string): void {
    for (let index = 0; index < this.metadata.attachmentCount(list); index++) {
      this.out.text(separator);
      this.name(this.metadata.attachmentName(list, index)).text(' ');
      this.reference(this.metadata.attachmentNode(list, index));
    }
  }

  definitions(): void {
    const { out } = this;
    const named = out.module.header.namedMetadata;
    if (named.length > 0) out.text('\n');
    for (const { name, operands } of named) {
      this.name(name).text(' = !{');
      operands.forEach((operand, index) => {
        out.separator(index);
        this.reference(operand);
      });
      out.text('}\n');
    }
    const order = this.numbering.order;
    if (order.length > 0) out.text('\n');
    for (let number = 0; number < order.length; number++) {
      const node = order.at(number);
      out.text('!').number(number);
      out.text(this.metadata.isDistinct(node) ? ' = distinct ' : ' = ');
      this.content(node).text('\n');
    }
  }

  /** These names take escapes, but no quotes. */
  private name(name: StringId): Output {
    let text = this.nameTexts.get(name);
    if (text === undefined) {
      text = '!';
      for (const byte of this.out.module.strings.bytes(name)) {
        const character = String.fromCharCode(byte);
        const isPlain = /[-\w$.]/.test(character) && !(text === '!' && /\d/.test(character));
        text += isPlain ? character : escapeText(byte);
      }
      this.nameTexts.set(name, text);
    }
    return this.out.text(text);
  }

  private content(node: MetadataId): Output {
    const { out } = this;
    const kind = this.metadata.kind(node);
    if (kind === MetadataKind.Tuple) return this.operands('!{', node, '}');
    if (kind === DebugKind.ArgumentList) return this.operands('!DIArgList(', node, ')');
    const { name, fields } = describeNode(kind);
    out.text('!').text(name).text('(');
    if (kind === DebugKind.Expression) this.expressionElements(node);
    for (let index = 0, printed = 0; index < fields.length; index++) {
      const field = fields[index];
      const word = this.metadata.payload(node, index);
      if (word === field.absent && field.presence === Presence.Optional && !isVirtualIndex(this.metadata, node, field))
        continue;
      out.separator(printed++).text(field.name).text(': ');
      this.field(field, word);
    }
    return out.text(')');
  }

  private operands(open: string, node: MetadataId, close: string): Output {
    this.out.text(open);
    for (let index = 0; index < this.metadata.payloadLength(node); index++) {
      this.out.separator(index);
      this.reference(this.metadata.payload(node, index));
    }
    return this.out.text(close);
  }

  private field(field: Field, word: number): Output {
    const { out } = this;
    switch (field.kind) {
      case FieldKind.Unsigned:
        return out.number(word >>> 0);
      case FieldKind.Signed:
        return out.number(word);
      case FieldKind.Boolean:
        return out.text(word === 0 ? 'false' : 'true');
      case FieldKind.Enumerated:
        return out.text(field.names?.nameOf(word) ?? String(word));
      case FieldKind.Flags:
        return out.text(flagsText(field.names, word));
      case FieldKind.String:
        return out.quoted(word);
      case FieldKind.WideInteger:
        return word === NO_CONSTANT ? out.text('0') : this.constants.value(word);
      case FieldKind.Node:
        return this.reference(word);
      case FieldKind.Size:
      case FieldKind.Bound:
      case FieldKind.ExpressionBound: {
        const number = field.kind === FieldKind.ExpressionBound ? this.expressionNumber(word) : this.number(word);
        if (number === undefined) return this.reference(word);
        return out.text(String(field.kind === FieldKind.Size ? BigInt.asUintN(64, number) : number));
      }
      case FieldKind.OptionalString:
        return out.quoted(this.metadata.payload(word, 0));
      case FieldKind.Operands:
        return this.operands('{', word, '}');
    }
  }

  /** The value of metadata that is an `i64` constant. */
  private number(node: MetadataId): bigint | undefined {
    if (this.metadata.kind(node) !== MetadataKind.Constant) return undefined;
    const constants = this.out.module.constants;
    const constant = this.metadata.payload(node, 0);
    const isNumber = constants.kind(constant) === ConstantKind.Integer && constants.type(constant) === Type.I64;
    return isNumber ? constants.bigValue(constant) : undefined;
  }

  /** The value of metadata that is an expression of one signed constant. */
  private expressionNumber(node: MetadataId): bigint | undefined {
    const { metadata } = this;
    if (metadata.kind(node) !== DebugKind.Expression || expressionLength(metadata, node) !== 2) return undefined;
    if (Number(expressionElement(metadata, node, 0)) !== DwarfOperation.SignedConstant) return undefined;
    return BigInt.asIntN(64, expressionElement(metadata, node, 1));
  }

  private expressionElements(node: MetadataId): void {
    let operation = 0;
    let argumentsLeft = 0;
    for (let index = 0; index < expressionLength(this.metadata, node); index++) {
      const element = expressionElement(this.metadata, node, index);
      let name: string | undefined;
      if (argumentsLeft === 0) {
        operation = Number(element);
        argumentsLeft = operationArgumentCount(operation);
        name = DWARF_OPERATIONS.nameOf(operation);
      } else if (--argumentsLeft === 0 && operation === DwarfOperation.Convert) {
        name = DWARF_ENCODINGS.nameOf(Number(element));
      }
      this.out.separator(index).text(name ?? String(element));
    }
  }
}

function isWrittenInPlace(kind: number): boolean {
  return kind < MetadataKind.Tuple || kind === DebugKind.Expression || kind === DebugKind.ArgumentList;
}

/** The fields that hold metadata. LLVM follows some of them earlier than it prints them. */
function fieldsInNumberingOrder(kind: DebugKind): number[] {
  const early = (FOLLOWED_FIRST[kind]?.split(' ') ?? []).map((name) => fieldIndex(kind, name));
  const all = [...describeNode(kind).fields.keys()].filter(
    (index) => payloadWordKind(kind, index) === WordKind.Metadata,
  );
  // The tuple of a generic node is written in place, and numbers its members then.
  return kind === DebugKind.Generic ? [] : [...new Set([...early, ...all])];
}

/** A virtual function says which slot it has, even if that is the first. */
function isVirtualIndex(metadata: Metadata, node: MetadataId, field: Field): boolean {
  if (field.name !== 'virtualIndex') return false;
  return (metadata.payload(node, fieldIndex(DebugKind.Subprogram, 'spFlags')) & SubprogramFlag.Virtuality) !== 0;
}

function flagsText(names: Enumeration | undefined, flags: number): string {
  const words = [];
  for (const [name, mask] of names?.members ?? []) {
    if (mask === 0 || (flags & mask) !== mask) continue;
    words.push(name);
    flags &= ~mask;
  }
  if (flags !== 0 || words.length === 0) words.push(String(flags >>> 0));
  return words.join(' | ');
}
