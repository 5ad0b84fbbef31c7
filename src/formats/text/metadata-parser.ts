import { DebugKind } from '../../ir/debug-info.js';
import { NO_METADATA, type AttachmentsId, type MetadataId } from '../../ir/ids.js';
import { MetadataKind } from '../../ir/metadata.js';
import { parseTypedConstant } from './constant-parser.js';
import { parseSpecializedNode } from './debug-info-parser.js';
import { Forward, type Parser } from './parser.js';
import { Token } from './tokens.js';

/** A node, a string or a typed constant. */
export function parseMetadata(parser: Parser): MetadataId {
  const metadata = parser.module.metadata;
  if (!atMetadata(parser)) return metadata.constant(parseTypedConstant(parser));
  if (!parser.at(Token.Exclamation) || parser.peekByte() === Token.OpenBrace) return parseNode(parser);
  parser.next();
  return metadata.string(parser.parseString());
}

/** Whether the current token starts with `!`. */
export function atMetadata(parser: Parser): boolean {
  const token = parser.token;
  return token === Token.MetadataNumber || token === Token.MetadataName || token === Token.Exclamation;
}

/** `!0`, `!{...}` or `!DILocation(...)`. */
export function parseNode(parser: Parser): MetadataId {
  if (parser.token !== Token.MetadataNumber) return parseInlineNode(parser);
  const node = parser.numberedMetadata.get(parser.value) || reserveNode(parser);
  parser.next();
  return node;
}

/** `!0 = ...` */
export function parseNodeDefinition(parser: Parser): void {
  const { stack, value: number, start } = parser;
  const base = stack.length;
  parser.next();
  parser.expect(Token.Equals);
  const isDistinct = parser.acceptWord('distinct');
  defineNode(parser, number, pushPayload(parser, isDistinct), isDistinct, base, start);
}

/** Pops the payload, which starts at `base` on the stack. `start` is where the definition does. */
export function defineNode(
  parser: Parser,
  number: number,
  kind: number,
  isDistinct: boolean,
  base: number,
  start: number,
): void {
  const { stack } = parser;
  const metadata = parser.module.metadata;
  let node: MetadataId = parser.numberedMetadata.get(number);
  if (node !== NO_METADATA && metadata.isDefined(node)) throw parser.error(`'!${number}' is defined twice`, start);
  if (kind === DebugKind.CompileUnit) makeRoomForDebugInfo(parser);
  // Nothing asks whether two locations are one node, and there are too many to hash for nothing.
  if (node === NO_METADATA && !isDistinct && kind !== DebugKind.Location)
    node = metadata.node(kind, stack.items, base, stack.length);
  else metadata.define((node ||= metadata.reserve()), kind, isDistinct, stack.items, base, stack.length);
  parser.numberedMetadata.set(number, node);
  stack.length = base;
}

/** `!name = !{...}`, whose operands are added to `operands`. */
export function parseNamedMetadata(parser: Parser, operands: MetadataId[]): void {
  parser.next();
  parser.expect(Token.Equals);
  parser.expect(Token.Exclamation);
  parser.expect(Token.OpenBrace);
  for (let isFirst = true; parser.continuesList(Token.CloseBrace, isFirst); isFirst = false) {
    operands.push(parseNode(parser));
  }
}

/** Reads `!name !node` onto the stack. */
export function pushAttachment(parser: Parser): void {
  if (parser.token !== Token.MetadataName) throw parser.expected("an attachment, such as '!dbg'");
  parser.stack.push(parser.internText());
  parser.next();
  parser.stack.push(parseNode(parser));
}

/** The list of the attachments that were pushed since the stack's length was `base`. */
export function popAttachments(parser: Parser, base: number): AttachmentsId {
  const stack = parser.stack;
  const attachments = parser.module.metadata.attachments(stack.items, base, stack.length);
  stack.length = base;
  return attachments;
}

/** The rest of the text is mostly nodes. Room that stays untouched is free, while growing touches every copy. */
function makeRoomForDebugInfo(parser: Parser): void {
  const remaining = parser.bytes.length - parser.position;
  parser.module.metadata.records.makeRoom(remaining >> 5, remaining >> 2);
}

function reserveNode(parser: Parser): MetadataId {
  if (parser.isInBody) throw parser.error(`'${parser.spelling()}' is never defined`);
  const node = parser.module.metadata.reserve();
  parser.numberedMetadata.set(parser.value, node);
  parser.noteForward(Forward.Metadata, node);
  return node;
}

function parseInlineNode(parser: Parser): MetadataId {
  const stack = parser.stack;
  const base = stack.length;
  // A specialized node goes through about twice as many calls as anything else that nests.
  const levels = parser.at(Token.MetadataName) ? 2 : 1;
  parser.enter(levels);
  const kind = pushPayload(parser, false);
  parser.leave(levels);
  const node = parser.module.metadata.node(kind, stack.items, base, stack.length);
  stack.length = base;
  return node;
}

/** Reads the content of a node onto the stack, and returns its kind. */
function pushPayload(parser: Parser, isDistinct: boolean): number {
  if (parser.at(Token.MetadataName)) return parseSpecializedNode(parser, isDistinct);
  if (!parser.accept(Token.Exclamation)) throw parser.expected('a metadata node');
  parser.expect(Token.OpenBrace);
  const stack = parser.stack;
  const base = stack.length;
  while (parser.continuesList(Token.CloseBrace, stack.length === base)) {
    stack.push(parser.accept(Token.Null) ? NO_METADATA : parseMetadata(parser));
  }
  return MetadataKind.Tuple;
}
