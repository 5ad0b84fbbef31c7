/** Mentions of `@name` and `@0`. Until a symbol is declared, its `valueType` holds the type of its first mention. */
import { NO_STRING, NO_SYMBOL, NO_TYPE, type StringId, type SymbolId, type TypeId } from '../../ir/ids.js';
import { SymbolKind } from '../../ir/symbols.js';
import type { Parser } from './parser.js';
import { Token } from './tokens.js';
import { typeMismatch } from './type-parser.js';

export function atSymbol(parser: Parser): boolean {
  return parser.token === Token.GlobalName || parser.token === Token.GlobalNumber;
}

/** The symbol that the current token names. Outside bodies it may be new, and then it is pending. */
export function currentSymbol(parser: Parser): SymbolId {
  if (!atSymbol(parser)) throw parser.expected('the name of a global');
  const symbols = parser.module.symbols;
  const isNamed = parser.token === Token.GlobalName;
  const name = isNamed ? parser.internText() : NO_STRING;
  let symbol: SymbolId = isNamed ? symbols.find(name) : parser.numberedSymbols.get(parser.value);
  // Symbols that the text lacks are added while bodies compile. Seeing them would make errors depend on timing.
  if (symbol !== NO_SYMBOL && symbols.sourceOffset[symbol] !== 0) return symbol;
  if (parser.isInBody) throw parser.error(`'${parser.spelling()}' is never declared`);
  symbol = symbols.mention(name);
  symbols.sourceOffset[symbol] = parser.start + 1;
  if (!isNamed) parser.numberedSymbols.set(parser.value, symbol);
  return symbol;
}

/** A symbol used as a value of `type`, or of whatever type it has if that is none. */
export function parseSymbolReference(parser: Parser, type: TypeId): SymbolId {
  const symbol = currentSymbol(parser);
  if (type !== NO_TYPE) {
    const module = parser.module;
    const symbols = module.symbols;
    const isPending = symbols.kind[symbol] === SymbolKind.Pending;
    const actual = isPending ? (symbols.valueType[symbol] ||= type) : module.addressType(symbol);
    if (actual !== type) throw typeMismatch(parser, `'${parser.spelling()}'`, actual, type, parser.start);
  }
  parser.next();
  return symbol;
}

/**
 * The `addressKey` of a block is its label. A name made of digits, or starting with a quote, gets a quote in front,
 * so that `%"1"` and `%1` differ.
 */
export function blockAddressKey(parser: Parser, label: StringId | { number: number }): StringId {
  const strings = parser.module.strings;
  if (typeof label === 'object') return strings.internText(String(label.number));
  if (!/^(?:\d+$|")/.test(strings.text(label))) return label;
  const quoted = Uint8Array.of('"'.charCodeAt(0), ...strings.bytes(label));
  return strings.intern(quoted, 0, quoted.length);
}
