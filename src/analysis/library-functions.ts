/** The functions of the C and C++ libraries whose meaning is known, and how to recognize their declarations. */
import { withRoom } from '../arena/columns.js';
import { Attribute } from '../ir/attribute-kinds.js';
import type { Body } from '../ir/body.js';
import { NO_SYMBOL, type AttributeListId, type SymbolId, type TypeId, type Value } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { SymbolFlag, SymbolKind } from '../ir/symbols.js';
import { Type } from '../ir/types.js';
import { Behaviour, attributesFor } from './known-attributes.js';

export const enum LibraryFunction {
  None,
  /** Its effects are known, but nothing needs to tell it from others. */
  Other,
  Memcpy,
  Memmove,
  Memset,
  Memcmp,
  Bcmp,
  Memchr,
  Strlen,
  Strnlen,
  Strcmp,
  Strncmp,
  Strchr,
  Strrchr,
  Strcpy,
  Strncpy,
  /** A copy or fill whose last argument is the room at the destination. */
  Checked,
  Malloc,
  Calloc,
  Realloc,
  Free,
  /** Any form of `operator new` that takes only a size. */
  New,
  Delete,
  Printf,
  Puts,
  Putchar,
  Sqrt,
  Pow,
  /** A function of numbers that neither rounds nor fails, and has an intrinsic. */
  Exact,
  /** A function of numbers that has no effect other than on `errno`. */
  Mathematical,
}

/**
 * A prototype is a letter for the result and one for each parameter: `v` void, `i` int, `z` size_t, `n` any integer,
 * `f` any floating-point type, `.` variadic. Pointers are spelled as `attributesFor` takes them.
 */
type Row = readonly [names: string, prototype: string, behaviour: Behaviour, kind?: LibraryFunction];

const withPrecisions = (names: string): string => names.replace(/\w+/g, '$& $&f $&l');

const rows = (): readonly Row[] => [
  ['memcpy', 'pWrz', Behaviour.Arguments, LibraryFunction.Memcpy],
  ['memmove', 'pWrz', Behaviour.Arguments, LibraryFunction.Memmove],
  ['memset', 'pWiz', Behaviour.Arguments, LibraryFunction.Memset],
  ['memcmp', 'irrz', Behaviour.Arguments, LibraryFunction.Memcmp],
  ['bcmp', 'irrz', Behaviour.Arguments, LibraryFunction.Bcmp],
  ['memchr', 'pRiz', Behaviour.Arguments, LibraryFunction.Memchr],
  ['memrchr', 'pRiz', Behaviour.Arguments],
  ['strlen', 'zr', Behaviour.Arguments, LibraryFunction.Strlen],
  ['wcslen', 'zr', Behaviour.Arguments],
  ['strnlen', 'zrz', Behaviour.Arguments, LibraryFunction.Strnlen],
  ['strcmp', 'irr', Behaviour.Arguments, LibraryFunction.Strcmp],
  ['strncmp', 'irrz', Behaviour.Arguments, LibraryFunction.Strncmp],
  ['strchr', 'pRi', Behaviour.Arguments, LibraryFunction.Strchr],
  ['strrchr', 'pRi', Behaviour.Arguments, LibraryFunction.Strrchr],
  ['strstr strpbrk', 'pRr', Behaviour.Arguments],
  ['strspn strcspn', 'zrr', Behaviour.Arguments],
  ['strcpy', 'pWr', Behaviour.Arguments, LibraryFunction.Strcpy],
  ['strncpy', 'pWrz', Behaviour.Arguments, LibraryFunction.Strncpy],
  ['stpcpy', 'pWr', Behaviour.Arguments],
  ['strcat', 'ppr', Behaviour.Arguments],
  ['strncat', 'pprz', Behaviour.Arguments],
  ['__memcpy_chk __memmove_chk __strncpy_chk __strncat_chk', 'pprzz', Behaviour.Anything, LibraryFunction.Checked],
  ['__memset_chk', 'ppizz', Behaviour.Anything, LibraryFunction.Checked],
  ['__strcpy_chk __stpcpy_chk __strcat_chk', 'pprz', Behaviour.Anything, LibraryFunction.Checked],
  ['strcasecmp', 'irr', Behaviour.ReadsAnything],
  ['strncasecmp', 'irrz', Behaviour.ReadsAnything],
  ['atoi atol atoll', 'nr', Behaviour.ReadsAnything],
  ['strdup', 'ar', Behaviour.Allocator],
  ['malloc', 'az', Behaviour.Allocator, LibraryFunction.Malloc],
  ['calloc', 'azz', Behaviour.Allocator, LibraryFunction.Calloc],
  ['aligned_alloc memalign', 'azz', Behaviour.Allocator],
  ['realloc', 'auz', Behaviour.Deallocator, LibraryFunction.Realloc],
  ['free', 'vu', Behaviour.Deallocator, LibraryFunction.Free],
  ['_Znwm _Znam _Znwj _Znaj', 'az', Behaviour.ThrowingAllocator, LibraryFunction.New],
  ['_ZdlPv _ZdaPv', 'vu', Behaviour.Anything, LibraryFunction.Delete],
  ['_ZdlPvm _ZdaPvm _ZdlPvj _ZdaPvj', 'vuz', Behaviour.Anything, LibraryFunction.Delete],
  ['printf', 'ir.', Behaviour.Anything, LibraryFunction.Printf],
  ['puts', 'ir', Behaviour.Anything, LibraryFunction.Puts],
  ['putchar', 'ii', Behaviour.Anything, LibraryFunction.Putchar],
  ['fprintf', 'iur.', Behaviour.Anything],
  ['sprintf', 'iwr.', Behaviour.Anything],
  ['snprintf', 'iwzr.', Behaviour.Anything],
  ['fputs', 'iru', Behaviour.Anything],
  ['fwrite', 'zrzzu', Behaviour.Anything],
  ['fread', 'zuzzu', Behaviour.Anything],
  [withPrecisions('sqrt'), 'ff', Behaviour.Errno, LibraryFunction.Sqrt],
  [withPrecisions('pow'), 'fff', Behaviour.Errno, LibraryFunction.Pow],
  [
    withPrecisions('sin cos tan asin acos atan sinh cosh tanh exp exp2 expm1 log log2 log10 log1p cbrt'),
    'ff',
    Behaviour.Errno,
    LibraryFunction.Mathematical,
  ],
  [withPrecisions('atan2 fmod hypot remainder'), 'fff', Behaviour.Errno, LibraryFunction.Mathematical],
  [withPrecisions('ldexp'), 'ffi', Behaviour.Errno, LibraryFunction.Mathematical],
  [withPrecisions('fabs floor ceil trunc round'), 'ff', Behaviour.Arguments, LibraryFunction.Exact],
  [withPrecisions('fmin fmax copysign'), 'fff', Behaviour.Arguments, LibraryFunction.Exact],
  [withPrecisions('frexp modf'), 'ffw', Behaviour.Arguments],
];

let rowByName: Map<string, Row> | undefined;

function rowNamed(name: string): Row | undefined {
  rowByName ??= new Map(rows().flatMap((row) => row[0].split(' ').map((each) => [each, row] as const)));
  return rowByName.get(name);
}

export function isLibraryFunctionName(name: string): boolean {
  return rowNamed(name) !== undefined;
}

const IS_IN_PROGRAM = SymbolFlag.Defined | SymbolFlag.DefinedElsewhere;

/** Which declarations of one module are library functions. */
export class Library {
  /** By symbol: one more than its `LibraryFunction`, or 0 before it has been looked at. */
  private kinds: Uint8Array = new Uint8Array(64);
  private attributes: Int32Array = new Int32Array(64);
  private caller: SymbolId = NO_SYMBOL;
  private callerRestricts = false;

  constructor(
    private readonly module: Module,
    private readonly body: Body,
  ) {}

  /** What a call or invoke calls, if it may be taken to mean what the standard says. */
  calledBy(call: Value): LibraryFunction {
    const symbol = this.body.calledSymbol(call);
    if (symbol >= this.kinds.length || this.kinds[symbol] === 0) this.identify(symbol);
    const kind: LibraryFunction = this.kinds[symbol] - 1;
    return kind !== LibraryFunction.None && this.isBuiltin(call, symbol) ? kind : LibraryFunction.None;
  }

  /** The declared and the known attributes together, of a function that `calledBy` has recognized. */
  attributesOf(symbol: SymbolId): AttributeListId {
    return this.attributes[symbol];
  }

  /** Whether the function in hand allows assumptions about, and new calls to, the library function of this name. */
  isAvailable(name: string): boolean {
    const { attributes, symbols } = this.module;
    const set = attributes.ofFunction(symbols.attributes[this.body.symbol]);
    return (attributes.string(set, 'no-builtins') ?? attributes.string(set, `no-builtin-${name}`)) === undefined;
  }

  /** Whether it is available and comes from outside the module, so that a new call cannot lead back to the caller. */
  isExternal(name: string): boolean {
    const { strings, symbols } = this.module;
    const symbol = symbols.find(strings.internText(name));
    if (symbol === NO_SYMBOL) return this.isAvailable(name);
    const isDeclared = symbols.kind[symbol] === SymbolKind.Function && !symbols.has(symbol, IS_IN_PROGRAM);
    return isDeclared && this.isAvailable(name);
  }

  /** Of the function that a direct call calls. */
  nameOf(call: Value): string {
    return this.module.strings.text(this.module.symbols.name[this.body.calledSymbol(call)]);
  }

  private isBuiltin(call: Value, symbol: SymbolId): boolean {
    const { attributes, signatures, strings, symbols } = this.module;
    const signature = this.body.signature(call);
    if (signatures.functionType(signature) !== symbols.valueType[symbol]) return false;
    const site = attributes.ofFunction(signatures.attributes(signature));
    if (attributes.has(site, Attribute.StrictFloatingPoint)) return false;
    if (attributes.has(site, Attribute.Builtin)) return true;
    const declared = attributes.ofFunction(symbols.attributes[symbol]);
    if (attributes.has(site, Attribute.NoBuiltin) || attributes.has(declared, Attribute.NoBuiltin)) return false;
    if (this.caller !== this.body.symbol) this.inspectCaller();
    return !this.callerRestricts || this.isAvailable(strings.text(symbols.name[symbol]));
  }

  private inspectCaller(): void {
    const { attributes, strings, symbols } = this.module;
    this.caller = this.body.symbol;
    this.callerRestricts = false;
    const set = attributes.ofFunction(symbols.attributes[this.caller]);
    for (let index = attributes.size(set) - 1; index >= 0; index--) {
      if (attributes.kindAt(set, index) !== Attribute.String) break;
      if (strings.startsWith(attributes.firstAt(set, index), 'no-builtin')) this.callerRestricts = true;
    }
  }

  private identify(symbol: SymbolId): void {
    const { strings, symbols } = this.module;
    this.kinds = withRoom(this.kinds, symbol + 1);
    this.attributes = withRoom(this.attributes, symbol + 1);
    this.kinds[symbol] = LibraryFunction.None + 1;
    // Whoever defines one of these functions may well give it state that the rest of the module can see.
    if (symbols.kind[symbol] !== SymbolKind.Function || symbols.has(symbol, IS_IN_PROGRAM)) return;
    const row = rowNamed(strings.text(symbols.name[symbol]));
    if (row === undefined || !this.hasPrototype(symbols.valueType[symbol], row[1])) return;
    this.kinds[symbol] = (row[3] ?? LibraryFunction.Other) + 1;
    this.attributes[symbol] = attributesFor(this.module, symbols.attributes[symbol], row[1], row[2]);
  }

  private hasPrototype(functionType: TypeId, prototype: string): boolean {
    const types = this.module.types;
    const isVariadic = prototype.endsWith('.');
    const count = prototype.length - (isVariadic ? 2 : 1);
    if (types.isVariadic(functionType) !== isVariadic || types.parameterCount(functionType) !== count) return false;
    for (let index = 0; index < count; index++) {
      if (!this.isSpelled(types.parameter(functionType, index), prototype[index + 1])) return false;
    }
    return this.isSpelled(types.result(functionType), prototype[0]);
  }

  private isSpelled(type: TypeId, letter: string): boolean {
    const { types, layout } = this.module;
    switch (letter) {
      case 'v':
        return type === Type.Void;
      case 'i':
        return type === Type.I32;
      case 'z':
        return types.isInteger(type) && types.bits(type) === layout.lengthBits();
      case 'n':
        return types.isInteger(type);
      case 'f':
        return types.isFloat(type);
      default:
        return type === Type.Pointer;
    }
  }
}
