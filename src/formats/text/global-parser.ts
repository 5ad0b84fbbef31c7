/** Variables, aliases, ifuncs, comdats, and functions up to their bodies. */
import { IntList } from '../../arena/int-list.js';
import { TupleMap } from '../../arena/tuple-map.js';
import { AttributeSlot } from '../../ir/attributes.js';
import { NO_STRING, NO_TYPE, type AttributeListId, type SymbolId, type TypeId } from '../../ir/ids.js';
import {
  COMDAT_SELECTION_SPELLING,
  Linkage,
  SymbolFlag,
  SymbolKind,
  SymbolProperty,
  ThreadLocalModel,
} from '../../ir/symbols.js';
import { upgradeFunctionAttributes } from '../upgrade/attributes.js';
import {
  atAttribute,
  attributeGroup,
  mergeAttributes,
  parseAttributes,
  parseCallingConvention,
  parseChoice,
  parseWordOf,
  popAttributeSet,
  pushAttribute,
} from './attribute-parser.js';
import { atExpression, parseConstant, parseExpression, parseTypedConstant } from './constant-parser.js';
import { popAttachments, pushAttachment } from './metadata-parser.js';
import { Forward, type Parser } from './parser.js';
import { currentSymbol } from './symbol-references.js';
import { STATES_DEFAULT, TOKEN_LINKAGE, TOKEN_UNNAMED_ADDRESS, TOKEN_VISIBILITY, Token } from './tokens.js';
import { checkResultType, parseType, parseValueType, typeMismatch } from './type-parser.js';

const THREAD_LOCAL_MODELS = {
  localdynamic: ThreadLocalModel.LocalDynamic,
  initialexec: ThreadLocalModel.InitialExec,
  localexec: ThreadLocalModel.LocalExec,
};

const SANITIZER_FLAGS = {
  no_sanitize_address: SymbolFlag.NoSanitizeAddress,
  no_sanitize_hwaddress: SymbolFlag.NoSanitizeHardwareAddress,
  sanitize_memtag: SymbolFlag.SanitizeMemoryTag,
  sanitize_address_dyninit: SymbolFlag.SanitizeAddressDynamicInit,
};

const NO_LINKAGE = -1;

export class GlobalParser {
  /** Where the last function's `(` is, or 0 if its parameters are just numbered from 0, and need no second reading. */
  parametersStart = 0;
  /** Pairs of a symbol and the number of a group that it uses. Groups are usually defined last. */
  private readonly groupUses = new IntList();
  private readonly attributeSets = new IntList();
  private readonly parameterTypes = new IntList();

  constructor(private readonly parser: Parser) {}

  /** From `define` up to the body's opening brace, or a whole `declare`. */
  parseFunction(): SymbolId {
    const { parser, attributeSets } = this;
    const { symbols, attributes, layout } = parser.module;
    const isDefinition = parser.at(Token.Define);
    const base = parser.stack.length;
    parser.next();
    while (!isDefinition && parser.at(Token.MetadataName)) pushAttachment(parser);
    const linkage = Math.max(this.parseLinkage(), Linkage.External);
    let flags = this.parseVisibility(linkage) | (isDefinition ? SymbolFlag.Defined : 0);
    const convention = parseCallingConvention(parser);
    attributeSets.clear();
    attributeSets.push(0);
    attributeSets.push(parseAttributes(parser));
    const resultStart = parser.start;
    const result = parseType(parser);
    checkResultType(parser, result, resultStart);
    const start = parser.start;
    const symbol = this.parseDefinedSymbol();
    const type = this.parseParameters(result);
    flags |= this.parseUnnamedAddress();
    symbols.linkage[symbol] = linkage;
    symbols.flags[symbol] = flags;
    this.declare(symbol, SymbolKind.Function, type, parser.parseAddressSpace(layout.programAddressSpace), start);
    symbols.setProperty(symbol, SymbolProperty.CallingConvention, convention);

    attributeSets.items[AttributeSlot.Function] = this.parseSymbolAttributes(symbol);
    symbols.attributes[symbol] = attributes.list(attributeSets.items, 0, attributeSets.length);
    while (parser.token >= Token.Word && (this.acceptPlacement(symbol) || this.acceptFunctionProperty(symbol)));
    while (isDefinition && parser.at(Token.MetadataName)) pushAttachment(parser);
    symbols.attachments[symbol] = popAttachments(parser, base);
    return symbol;
  }

  /** `@name = ...` */
  parseGlobal(): void {
    const parser = this.parser;
    const symbols = parser.module.symbols;
    const start = parser.start;
    const symbol = this.parseDefinedSymbol();
    parser.expect(Token.Equals);
    const stated = this.parseLinkage();
    const linkage = Math.max(stated, Linkage.External);
    symbols.linkage[symbol] = linkage;
    symbols.flags[symbol] = this.parseVisibility(linkage) | this.parseThreadLocal() | this.parseUnnamedAddress();
    if (parser.acceptWord('alias')) this.parseIndirectSymbol(symbol, SymbolKind.Alias, start);
    else if (parser.acceptWord('ifunc')) this.parseIndirectSymbol(symbol, SymbolKind.IFunc, start);
    else this.parseVariable(symbol, stated !== Linkage.External && stated !== Linkage.ExternWeak, start);
  }

  /** `$name = comdat any` */
  parseComdat(): void {
    const parser = this.parser;
    const symbols = parser.module.symbols;
    const comdat = symbols.comdatNamed(parser.internText());
    if (symbols.comdats.note[comdat] !== 0) throw parser.error(`'${parser.spelling()}' is defined twice`);
    parser.next();
    parser.expect(Token.Equals);
    parser.expectWord('comdat');
    symbols.comdats.note[comdat] = parseWordOf(parser, COMDAT_SELECTION_SPELLING);
  }

  /** Call once every group has been defined. */
  applyAttributeGroups(): void {
    const { parser, groupUses } = this;
    const symbols = parser.module.symbols;
    const combined = new TupleMap();
    for (let index = 0; index < groupUses.length; index += 2) {
      const symbol = groupUses.at(index);
      const group = groupUses.at(index + 1);
      const list = symbols.attributes[symbol];
      if (combined.get(list, group, 0) === 0) combined.set(list, group, 0, this.withGroup(list, group));
      symbols.attributes[symbol] = combined.get(list, group, 0);
    }
  }

  private withGroup(list: AttributeListId, group: number): AttributeListId {
    const { parser, attributeSets } = this;
    const attributes = parser.module.attributes;
    attributeSets.clear();
    attributeSets.push(mergeAttributes(parser, attributes.ofFunction(list), attributeGroup(parser, group)));
    for (let slot = 1; slot < attributes.slotCount(list); slot++) attributeSets.push(attributes.slot(list, slot));
    return attributes.list(attributeSets.items, 0, attributeSets.length);
  }

  private parseDefinedSymbol(): SymbolId {
    const parser = this.parser;
    const symbol = currentSymbol(parser);
    if (parser.module.symbols.kind[symbol] !== SymbolKind.Pending) {
      throw parser.error(`'${parser.spelling()}' is declared twice`);
    }
    parser.next();
    return symbol;
  }

  private declare(symbol: SymbolId, kind: SymbolKind, type: TypeId, addressSpace: number, start: number): void {
    const module = this.parser.module;
    const symbols = module.symbols;
    const mentioned = symbols.valueType[symbol];
    symbols.setProperty(symbol, SymbolProperty.AddressSpace, addressSpace);
    if (mentioned !== NO_TYPE && mentioned !== module.addressType(symbol)) {
      const mention = symbols.sourceOffset[symbol] - 1;
      throw typeMismatch(this.parser, symbols.displayName(symbol), module.addressType(symbol), mentioned, mention);
    }
    symbols.declare(symbol, kind, type);
    symbols.sourceOffset[symbol] = start + 1;
  }

  private parseLinkage(): number {
    const linkage = TOKEN_LINKAGE[this.parser.token] - 1;
    if (linkage !== NO_LINKAGE) this.parser.next();
    return linkage;
  }

  /** Preemption, visibility and DLL storage. */
  private parseVisibility(linkage: Linkage): number {
    const parser = this.parser;
    const start = parser.start;
    let flags = 0;
    for (; TOKEN_VISIBILITY[parser.token] !== 0; parser.next()) flags |= TOKEN_VISIBILITY[parser.token];
    const visibility = flags & (SymbolFlag.Hidden | SymbolFlag.Protected);
    if (visibility === (SymbolFlag.Hidden | SymbolFlag.Protected))
      throw parser.error('two visibilities are given', start);
    const isLocal = linkage >= Linkage.Internal || (visibility !== 0 && linkage !== Linkage.ExternWeak);
    return (flags & ~STATES_DEFAULT) | (isLocal ? SymbolFlag.DsoLocal : 0);
  }

  private parseThreadLocal(): number {
    const parser = this.parser;
    if (!parser.acceptWord('thread_local')) return 0;
    let model = ThreadLocalModel.GeneralDynamic;
    if (parser.accept(Token.OpenParenthesis)) {
      model = parseChoice(parser, THREAD_LOCAL_MODELS);
      parser.expect(Token.CloseParenthesis);
    }
    return model << SymbolFlag.ThreadLocalShift;
  }

  private parseUnnamedAddress(): number {
    const flag = TOKEN_UNNAMED_ADDRESS[this.parser.token];
    if (flag !== 0) this.parser.next();
    return flag;
  }

  /** Returns the function's type, and adds a set to `attributeSets` for each parameter. */
  private parseParameters(result: TypeId): TypeId {
    const { parser, parameterTypes } = this;
    const start = parser.start;
    let isVariadic = false;
    this.parametersStart = 0;
    parameterTypes.clear();
    parser.expect(Token.OpenParenthesis);
    while (parser.continuesList(Token.CloseParenthesis, parameterTypes.length === 0)) {
      isVariadic = parser.accept(Token.Ellipsis);
      if (isVariadic) {
        parser.expect(Token.CloseParenthesis);
        break;
      }
      const index = parameterTypes.length;
      parameterTypes.push(parseValueType(parser));
      this.attributeSets.push(parseAttributes(parser));
      if (!parser.at(Token.LocalName) && !parser.at(Token.LocalNumber)) continue;
      if (parser.at(Token.LocalName) || parser.value !== index) this.parametersStart = start;
      parser.next();
    }
    return parser.module.types.function(result, parameterTypes.items, isVariadic, 0, parameterTypes.length);
  }

  /** Returns those written in place. Among them `align` is the symbol's own alignment. */
  private parseSymbolAttributes(symbol: SymbolId): number {
    const parser = this.parser;
    const base = parser.stack.length;
    for (;;) {
      if (parser.at(Token.AttributeGroup)) {
        this.groupUses.push(symbol);
        this.groupUses.push(parser.value);
        parser.next();
      } else if (parser.at(Token.Align)) this.acceptPlacement(symbol);
      else if (atAttribute(parser)) pushAttribute(parser);
      else return upgradeFunctionAttributes(parser.module, popAttributeSet(parser, base));
    }
  }

  /** One of the properties that functions and variables share. */
  private acceptPlacement(symbol: SymbolId): boolean {
    const parser = this.parser;
    if (parser.accept(Token.Align)) parser.module.symbols.setAlignmentLog2(symbol, parser.parseAlignment());
    else if (parser.isWord('comdat')) this.parseComdatUse(symbol);
    else {
      return (
        this.acceptString(symbol, 'section', SymbolProperty.Section) ||
        this.acceptString(symbol, 'partition', SymbolProperty.Partition)
      );
    }
    return true;
  }

  private acceptFunctionProperty(symbol: SymbolId): boolean {
    return (
      this.acceptConstant(symbol, 'personality', SymbolProperty.Personality) ||
      this.acceptConstant(symbol, 'prefix', SymbolProperty.Prefix) ||
      this.acceptConstant(symbol, 'prologue', SymbolProperty.Prologue) ||
      this.acceptString(symbol, 'gc', SymbolProperty.GarbageCollector)
    );
  }

  private acceptString(symbol: SymbolId, word: string, property: SymbolProperty): boolean {
    if (!this.parser.acceptWord(word)) return false;
    this.parser.module.symbols.setProperty(symbol, property, this.parser.parseString());
    return true;
  }

  private acceptConstant(symbol: SymbolId, word: string, property: SymbolProperty): boolean {
    if (!this.parser.acceptWord(word)) return false;
    this.parser.module.symbols.setProperty(symbol, property, parseTypedConstant(this.parser));
    return true;
  }

  /** `comdat($name)`, or `comdat` for the one named as the symbol is. */
  private parseComdatUse(symbol: SymbolId): void {
    const parser = this.parser;
    const symbols = parser.module.symbols;
    const isNamed = parser.peekByte() === Token.OpenParenthesis;
    if (isNamed) {
      parser.next();
      parser.next();
      if (!parser.at(Token.ComdatName)) throw parser.expected('the name of a comdat');
    }
    const name = isNamed ? parser.internText() : symbols.name[symbol];
    if (name === NO_STRING) throw parser.error('a comdat needs a name');
    const comdat = (symbols.comdat[symbol] = symbols.comdatNamed(name));
    if (symbols.comdats.note[comdat] === 0) parser.noteForward(Forward.Comdat, comdat);
    parser.next();
    if (isNamed) parser.expect(Token.CloseParenthesis);
  }

  private parseVariable(symbol: SymbolId, isDefinition: boolean, start: number): void {
    const parser = this.parser;
    const symbols = parser.module.symbols;
    const addressSpace = parser.parseAddressSpace(0);
    if (parser.acceptWord('externally_initialized')) symbols.flags[symbol] |= SymbolFlag.ExternallyInitialized;
    if (parser.accept(Token.Constant)) symbols.flags[symbol] |= SymbolFlag.Constant;
    else if (!parser.accept(Token.Global)) throw parser.expected("'global' or 'constant'");
    const type = parseValueType(parser);
    this.declare(symbol, SymbolKind.Variable, type, addressSpace, start);
    if (isDefinition) this.setInitializer(symbol, parseConstant(parser, type));
    this.parseTrailingProperties(symbol);
    const set = this.parseSymbolAttributes(symbol);
    if (set !== 0) symbols.attributes[symbol] = parser.module.attributes.list(Int32Array.of(set));
  }

  /** An alias or an ifunc. It lives in the address space of its target. */
  private parseIndirectSymbol(symbol: SymbolId, kind: SymbolKind, start: number): void {
    const parser = this.parser;
    const { types, constants } = parser.module;
    const type = parseType(parser);
    parser.expect(Token.Comma);
    const targetStart = parser.start;
    const target = atExpression(parser) ? parseExpression(parser) : parseTypedConstant(parser);
    if (!types.isPointer(constants.type(target))) throw parser.error('the target must be a pointer', targetStart);
    this.declare(symbol, kind, type, types.addressSpace(constants.type(target)), start);
    this.setInitializer(symbol, target);
    this.parseTrailingProperties(symbol);
  }

  /** Parsing the constant may have replaced the columns, so they are read only here. */
  private setInitializer(symbol: SymbolId, constant: number): void {
    const symbols = this.parser.module.symbols;
    symbols.initializer[symbol] = constant;
    symbols.flags[symbol] |= SymbolFlag.Defined;
  }

  private parseTrailingProperties(symbol: SymbolId): void {
    const parser = this.parser;
    const symbols = parser.module.symbols;
    const base = parser.stack.length;
    while (parser.accept(Token.Comma)) {
      if (parser.at(Token.MetadataName)) pushAttachment(parser);
      else if (!this.acceptPlacement(symbol) && !this.acceptString(symbol, 'code_model', SymbolProperty.CodeModel)) {
        if (!Object.hasOwn(SANITIZER_FLAGS, parser.spelling())) throw parser.expected("a property, such as 'align'");
        symbols.flags[symbol] |= parseChoice(parser, SANITIZER_FLAGS);
      }
    }
    symbols.attachments[symbol] = popAttachments(parser, base);
  }
}
