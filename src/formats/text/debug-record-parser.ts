/**
 * Parses debug records: `#dbg_value(i32 %x, !1, !DIExpression(), !2)`. Older text says the same with calls to
 * `@llvm.dbg.value` and its kin, and those become records too.
 */
import {
  RECORD_KIND_SPELLING,
  RecordKind,
  RecordNode,
  createRecord,
  recordNodeCount,
  setRecordAddress,
  setRecordNode,
  setRecordValue,
} from '../../ir/debug-records.js';
import { NO_VALUE, type MetadataId, type Value } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { parseAttributes, parseCallAttributes } from './attribute-parser.js';
import type { Locals } from './locals.js';
import { atMetadata, parseNode, pushAttachment } from './metadata-parser.js';
import type { Parser } from './parser.js';
import { Token } from './tokens.js';

const RECORD_NAMES = RECORD_KIND_SPELLING.map((spelling) => `dbg_${spelling}`);
const INTRINSIC_NAMES = RECORD_KIND_SPELLING.map((spelling) => `llvm.dbg.${spelling}`);
const NOT_FOUND = -1;

/** Whether the module's bodies may have the older form, which takes some looking ahead to recognize. */
export function declaresDebugIntrinsics({ strings, symbols }: Module): boolean {
  return INTRINSIC_NAMES.some((name) => symbols.find(strings.findText(name)) !== 0);
}

/** Reads the records before an instruction. Returns the first of their chain, if there are any. */
export function parseDebugRecords(locals: Locals): Value {
  const { parser, body } = locals;
  let first = NO_VALUE;
  for (let last = NO_VALUE; ;) {
    const start = (locals.statementStart = parser.start);
    const record = parser.at(Token.RecordName) ? parseRecord(locals) : parseCallAsRecord(locals);
    if (record === NO_VALUE) return first;
    body.sourceOffset[record] = start + 1;
    if (last === NO_VALUE) first = record;
    else body.next[last] = record;
    last = record;
  }
}

function parseRecord(locals: Locals): Value {
  const { parser, body } = locals;
  const kind = findName(parser, RECORD_NAMES);
  if (kind === NOT_FOUND) throw parser.expected('a kind of debug record');
  const record = parseOperands(locals, kind, false);
  parser.expect(Token.Comma);
  body.location[record] = parseNode(parser);
  parser.expect(Token.CloseParenthesis);
  return record;
}

/** None, with nothing consumed, if the statement is anything but such a call. */
function parseCallAsRecord(locals: Locals): Value {
  const { parser, body } = locals;
  if (!locals.hasDebugCalls) return NO_VALUE;
  const start = parser.start;
  parser.acceptWord('tail');
  const isCall = parser.acceptWord('call') && parser.acceptWord('void') && parser.at(Token.GlobalName);
  const kind = isCall ? findName(parser, INTRINSIC_NAMES) : NOT_FOUND;
  if (kind === NOT_FOUND) {
    if (parser.start !== start) parser.seek(start);
    return NO_VALUE;
  }
  const record = parseOperands(locals, kind, true);
  parser.expect(Token.CloseParenthesis);
  parseCallAttributes(parser);
  while (parser.accept(Token.Comma)) {
    pushAttachment(parser);
    const node = parser.stack.pop();
    if (parser.stack.pop() === parser.debugName) body.location[record] = node;
  }
  if (body.location[record] === 0) throw parser.error("a call of a debug intrinsic needs a '!dbg' location", start);
  return record;
}

function findName(parser: Parser, names: readonly string[]): number {
  for (let index = 0; index < names.length; index++) if (parser.textIs(names[index])) return index;
  return NOT_FOUND;
}

/** From the name to the last operand but the location. */
function parseOperands(locals: Locals, kind: RecordKind, isCall: boolean): Value {
  const { parser, body } = locals;
  parser.next();
  beginOperand(parser, Token.OpenParenthesis, isCall);
  const record = kind === RecordKind.Label ? createRecord(body, kind, 0, false) : parseValues(locals, kind);
  for (let which = RecordNode.Variable; which < recordNodeCount(kind); which++) {
    if (kind !== RecordKind.Label) beginOperand(parser, Token.Comma, isCall);
    if (which === RecordNode.AddressExpression) {
      setRecordAddress(body, record, parseValue(locals));
      beginOperand(parser, Token.Comma, isCall);
    }
    setRecordNode(body, record, which, parseRecordNode(parser));
  }
  return record;
}

function beginOperand(parser: Parser, punctuation: Token, isCall: boolean): void {
  parser.expect(punctuation);
  if (!isCall) return;
  parser.expectWord('metadata');
  parseAttributes(parser);
}

/** Reads the first operand, and makes a record with room for its values. */
function parseValues(locals: Locals, kind: RecordKind): Value {
  const { parser, body } = locals;
  const stack = parser.stack;
  const base = stack.length;
  const isList = parser.at(Token.MetadataName) && parser.textIs('DIArgList');
  if (isList) {
    parser.next();
    parser.expect(Token.OpenParenthesis);
    while (parser.continuesList(Token.CloseParenthesis, stack.length === base)) stack.push(locals.parseTypedValue());
  } else stack.push(parseValue(locals));
  const record = createRecord(body, kind, stack.length - base, isList);
  for (let index = base; index < stack.length; index++) setRecordValue(body, record, index - base, stack.at(index));
  stack.length = base;
  return record;
}

function parseValue(locals: Locals): Value {
  return atMetadata(locals.parser) ? locals.body.metadata(parseRecordNode(locals.parser)) : locals.parseTypedValue();
}

function parseRecordNode(parser: Parser): MetadataId {
  if (parser.at(Token.Exclamation) && parser.peekByte() !== Token.OpenBrace) throw parser.expected('a metadata node');
  return parseNode(parser);
}
