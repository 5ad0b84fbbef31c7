/** The blocks of a function body. */
import { NO_BLOCK, NO_VALUE, type Block, type StringId, type Value } from '../../ir/ids.js';
import { isTerminatorOp } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { parseAttributes } from './attribute-parser.js';
import { parseDebugRecords } from './debug-record-parser.js';
import { parseInstruction } from './instruction-parser.js';
import type { Locals } from './locals.js';
import { popAttachments, pushAttachment } from './metadata-parser.js';
import type { Parser } from './parser.js';
import type { Stencils } from './stencils.js';
import { Token } from './tokens.js';
import { parseType } from './type-parser.js';

/** Reads the parameters again, for their names. */
export function parseArgumentNames(locals: Locals): void {
  const { parser, body } = locals;
  for (let index = 0; index < body.argumentCount; index++) {
    parser.next();
    parseType(parser);
    parseAttributes(parser);
    const start = parser.start;
    const isNamed = parser.at(Token.LocalName) || parser.at(Token.LocalNumber);
    locals.defineValue(isNamed ? locals.parseDefinedKey() : locals.nextNumber++, body.argument(index), start);
  }
}

/** Stops at the closing brace. */
export function parseBlocks(locals: Locals, stencils: Stencils | undefined): void {
  const parser = locals.parser;
  do {
    const start = parser.start;
    const hasLabel = parser.token === Token.LabelNumber || parser.token === Token.Label;
    const block = locals.defineBlock(hasLabel ? locals.parseDefinedKey() : locals.nextNumber++, start);
    while (stencils === undefined || !stencils.parseRun(block)) {
      const lineStart = parser.start;
      const instruction = parseStatement(locals, block);
      stencils?.learn(instruction, lineStart);
      if (isTerminatorOp(locals.body.op[instruction])) break;
    }
  } while (parser.token !== Token.CloseBrace && !parser.isWord('uselistorder'));
  while (parser.acceptWord('uselistorder')) {
    if (parser.at(Token.LabelType)) locals.parseLabel();
    else locals.parseTypedValue();
    skipUseListOrder(parser);
  }
  if (!parser.at(Token.CloseBrace)) throw parser.expected("'}'");
  locals.checkAllDefined();
}

/** `, { 1, 0 }`. There are no use lists, so their order means nothing. */
export function skipUseListOrder(parser: Parser): void {
  parser.expect(Token.Comma);
  parser.expect(Token.OpenBrace);
  do parser.parseUnsigned();
  while (parser.continuesList(Token.CloseBrace, false));
}

/** Gives their `addressKey` to the blocks that `mentions` names. It maps each key to the offset of a mention. */
export function markAddressedBlocks(locals: Locals, mentions: Map<StringId, number>): void {
  const body = locals.body;
  const missing = new Map(mentions);
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    const key = locals.addressKey(block);
    if (missing.delete(key)) body.addressKey[block] = key;
  }
  for (const offset of missing.values()) {
    throw locals.parser.error(`${body.module.symbols.displayName(body.symbol)} has no such block`, offset);
  }
}

/** An instruction with its debug records, name and attachments. */
function parseStatement(locals: Locals, block: Block): Value {
  const { parser, body } = locals;
  const records = parser.token === Token.RecordName || locals.hasDebugCalls ? parseDebugRecords(locals) : NO_VALUE;
  const start = parser.start;
  const isNamed = parser.token === Token.LocalNumber || parser.token === Token.LocalName;
  let key = 0;
  if (isNamed) {
    key = locals.parseDefinedKey();
    parser.expect(Token.Equals);
  }
  locals.statementStart = start;
  const instruction = parseInstruction(locals);
  body.append(block, instruction);
  body.sourceOffset[instruction] = start + 1;
  if (body.type[instruction] !== Type.Void) locals.defineValue(isNamed ? key : locals.nextNumber++, instruction, start);
  else if (isNamed) throw parser.error('an instruction without a result cannot have a name', start);
  if (records !== NO_VALUE) body.setFirstRecord(instruction, records);
  if (parser.token === Token.Comma) parseAttachments(locals, instruction);
  return instruction;
}

function parseAttachments(locals: Locals, instruction: Value): void {
  const { parser, body } = locals;
  const stack = parser.stack;
  const base = stack.length;
  while (parser.accept(Token.Comma)) {
    pushAttachment(parser);
    if (stack.at(stack.length - 2) !== parser.debugName) continue;
    body.location[instruction] = stack.pop();
    stack.pop();
  }
  if (stack.length !== base) body.setAttachments(instruction, popAttachments(parser, base));
}
