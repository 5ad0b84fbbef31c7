/** `call`, `invoke` and `callbr`. */
import { IntList } from '../../arena/int-list.js';
import { Flag } from '../../ir/flags.js';
import { NO_STRING, NO_VALUE, type StringId, type TypeId, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { Bundle } from '../../ir/signatures.js';
import { SymbolKind } from '../../ir/symbols.js';
import { Type, TypeKind } from '../../ir/types.js';
import { parseAttributes, parseCallAttributes, parseCallingConvention } from './attribute-parser.js';
import type { Locals } from './locals.js';
import { createFromStack, parseFlags, pushLabelList } from './operands.js';
import type { Parser } from './parser.js';
import { Token } from './tokens.js';
import { checkResultType, parseType, parseValueType, typeMismatch } from './type-parser.js';

// Calls do not nest, so one of each is enough.
const attributeSets = new IntList();
const argumentTypes = new IntList();

/** After the opcode. `flags` holds the kind of tail call. */
export function parseCall(locals: Locals, op: Op, flags: number): Value {
  const { parser, body } = locals;
  const { stack, module } = parser;
  const base = stack.length;
  flags |= parseFlags(parser, op);
  const convention = parseCallingConvention(parser);
  attributeSets.clear();
  attributeSets.push(0);
  attributeSets.push(parseAttributes(parser));
  const addressSpace = parser.parseAddressSpace(module.layout.programAddressSpace);
  const typeStart = parser.start;
  let type = parseType(parser);
  const isFunctionType = module.types.kind(type) === TypeKind.Function;
  if (!isFunctionType) checkResultType(parser, type, typeStart);

  const intrinsic = undeclaredIntrinsic(parser);
  if (intrinsic !== NO_STRING) parser.next();
  const calleeType = addressSpace === 0 ? Type.Pointer : module.types.pointer(addressSpace);
  stack.push(intrinsic === NO_STRING ? locals.parseValue(calleeType) : NO_VALUE);
  pushArguments(locals, isFunctionType ? type : 0, flags);
  if (!isFunctionType) type = module.types.function(type, argumentTypes.items, false, 0, argumentTypes.length);
  if (intrinsic !== NO_STRING) {
    stack.items[base] = body.global(module.symbols.external(intrinsic, SymbolKind.Function, type));
  }

  attributeSets.items[0] = parseCallAttributes(parser);
  const attributes = module.attributes.list(attributeSets.items, 0, attributeSets.length);
  const signature = parser.at(Token.OpenBracket)
    ? module.signatures.withBundles(type, attributes, convention, pushBundles(locals))
    : module.signatures.plain(type, attributes, convention);
  const operandCount = stack.length - base;
  if (op !== Op.Call) pushSuccessors(locals, op);
  return createFromStack(locals, op, module.types.result(type), flags, signature, base, operandCount);
}

/** The name of the current token, if it is that of an intrinsic that the text does not declare. */
function undeclaredIntrinsic(parser: Parser): StringId {
  if (parser.token !== Token.GlobalName || !parser.textStartsWith('llvm.')) return NO_STRING;
  const symbols = parser.module.symbols;
  const name = parser.internText();
  return symbols.sourceOffset[symbols.find(name)] === 0 ? name : NO_STRING;
}

/** `functionType` is none if the call states only its result. */
function pushArguments(locals: Locals, functionType: TypeId, flags: number): void {
  const parser = locals.parser;
  const types = parser.module.types;
  const listStart = parser.start;
  const parameterCount = functionType === 0 ? 0 : types.parameterCount(functionType);
  argumentTypes.clear();
  parser.expect(Token.OpenParenthesis);
  while (parser.continuesList(Token.CloseParenthesis, argumentTypes.length === 0)) {
    if ((flags & Flag.TailKind) === Flag.MustTail && parser.accept(Token.Ellipsis)) {
      parser.expect(Token.CloseParenthesis);
      break;
    }
    const start = parser.start;
    const type = parseValueType(parser);
    const wanted = argumentTypes.length < parameterCount ? types.parameter(functionType, argumentTypes.length) : type;
    if (type !== wanted) throw typeMismatch(parser, 'this argument', type, wanted, start);
    argumentTypes.push(type);
    attributeSets.push(parseAttributes(parser));
    parser.stack.push(locals.parseValue(type));
  }
  const count = argumentTypes.length;
  if (functionType !== 0 && (types.isVariadic(functionType) ? count < parameterCount : count !== parameterCount)) {
    throw parser.error(`the function type has ${parameterCount} parameters, but the call passes ${count}`, listStart);
  }
}

function pushBundles(locals: Locals): Bundle[] {
  const parser = locals.parser;
  const stack = parser.stack;
  const bundles: Bundle[] = [];
  parser.next();
  do {
    const tag = parser.parseString();
    const base = stack.length;
    parser.expect(Token.OpenParenthesis);
    while (parser.continuesList(Token.CloseParenthesis, stack.length === base)) stack.push(locals.parseTypedValue());
    bundles.push({ tag, inputCount: stack.length - base });
  } while (parser.continuesList(Token.CloseBracket, false));
  return bundles;
}

function pushSuccessors(locals: Locals, op: Op): void {
  const parser = locals.parser;
  parser.expect(Token.To);
  parser.stack.push(locals.parseLabel());
  if (op === Op.CallBranch) return pushLabelList(locals, true);
  parser.expectWord('unwind');
  parser.stack.push(locals.parseLabel());
}
