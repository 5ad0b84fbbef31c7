/** The tokens of LLVM's text. Each keyword that matters to speed is a token of its own, and columns give its meanings. */
import { ATTRIBUTE_SPELLING } from '../../ir/attribute-kinds.js';
import { Flag, PROMISE_BY_SPELLING } from '../../ir/flags.js';
import { OP_SHAPE, OP_SPELLING, Shape } from '../../ir/opcodes.js';
import { FLOAT_PREDICATE_SPELLING, INT_PREDICATE_SPELLING } from '../../ir/predicates.js';
import { LINKAGE_SPELLING, SymbolFlag } from '../../ir/symbols.js';
import { Type } from '../../ir/types.js';
import { RETIRED_ATTRIBUTES } from '../upgrade/attributes.js';

export const enum Token {
  End,
  // Each of these has a text. The token after each of the first five is its numbered form, which has a `value`.
  /** `name:` or `"name":`, also as the field of a metadata node */
  Label,
  LabelNumber,
  /** `%name` */
  LocalName,
  LocalNumber,
  /** `@name` */
  GlobalName,
  GlobalNumber,
  /** `!name` */
  MetadataName,
  MetadataNumber,
  /** `#dbg_value` */
  RecordName,
  /** `#0` */
  AttributeGroup,
  /** `$name` */
  ComdatName,
  String,

  Integer,
  Float,

  // Punctuation is its own character code.
  Exclamation = 33,
  OpenParenthesis = 40,
  CloseParenthesis = 41,
  Star = 42,
  Comma = 44,
  Colon = 58,
  Less = 60,
  Equals = 61,
  Greater = 62,
  OpenBracket = 91,
  CloseBracket = 93,
  Caret = 94,
  OpenBrace = 123,
  Bar = 124,
  CloseBrace = 125,

  /** A bare word that is not in the table. Every higher token is a bare word too. */
  Word = 128,
  // In the order of `NAMED_WORDS`.
  AddressSpace,
  Align,
  Atomic,
  Constant,
  Declare,
  Define,
  Ellipsis,
  False,
  Global,
  LabelType,
  Null,
  Poison,
  To,
  True,
  Undef,
  Volatile,
  X,
  ZeroInitializer,

  Limit = 512,
}

const NAMED_WORDS =
  'addrspace align atomic constant declare define ... false global label null poison to true undef volatile x zeroinitializer';

/** For each byte that may be part of a bare name, a digit from 1 to `WORD_RADIX - 1`; else 0. */
export const NAME_DIGIT = new Uint8Array(256);
const NAME_CHARACTERS = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_.$-';
for (let index = 0; index < NAME_CHARACTERS.length; index++) NAME_DIGIT[NAME_CHARACTERS.charCodeAt(index)] = index + 1;

/** A word's code is its digits read in this radix, modulo 2^32. Up to `ExactLength` bytes, no two words share one. */
export const enum WordCode {
  Radix = 67,
  ExactLength = 5,
  SlotBits = 11,
}

const SLOT_COUNT = 1 << WordCode.SlotBits;
const SLOT_TOKEN = new Uint16Array(SLOT_COUNT);
const TOKEN_CODE = new Int32Array(Token.Limit);
const TOKEN_LENGTH = new Uint8Array(Token.Limit);
export const TOKEN_SPELLING: string[] = new Array<string>(Token.Word + 1).fill('');

function firstSlot(code: number): number {
  return Math.imul(code, 0x9e3779b1) >>> (32 - WordCode.SlotBits);
}

/** `text` is ASCII. */
export function spells(bytes: Uint8Array, start: number, end: number, text: string): boolean {
  if (end - start !== text.length) return false;
  for (let index = start; index < end; index++) if (bytes[index] !== text.charCodeAt(index - start)) return false;
  return true;
}

export function findWord(bytes: Uint8Array, start: number, end: number, code: number): Token {
  for (let slot = firstSlot(code); ; slot = (slot + 1) & (SLOT_COUNT - 1)) {
    const token = SLOT_TOKEN[slot];
    if (token === 0) return Token.Word;
    if (TOKEN_CODE[token] !== code || TOKEN_LENGTH[token] !== end - start) continue;
    if (end - start <= WordCode.ExactLength || spells(bytes, start, end, TOKEN_SPELLING[token])) return token;
  }
}

function addWord(spelling: string): Token {
  let code = 0;
  for (let index = 0; index < spelling.length; index++) {
    code = (Math.imul(code, WordCode.Radix) + NAME_DIGIT[spelling.charCodeAt(index)]) | 0;
  }
  let slot = firstSlot(code);
  for (; SLOT_TOKEN[slot] !== 0; slot = (slot + 1) & (SLOT_COUNT - 1)) {
    if (TOKEN_SPELLING[SLOT_TOKEN[slot]] === spelling) return SLOT_TOKEN[slot];
  }
  const token = TOKEN_SPELLING.push(spelling) - 1;
  SLOT_TOKEN[slot] = token;
  TOKEN_CODE[token] = code;
  TOKEN_LENGTH[token] = spelling.length;
  return token;
}

/** A column that gives each of the words its index plus `bias`, and every other token 0. The first of two alike wins. */
export function wordIndices(spellings: readonly string[], bias = 0): Int32Array {
  const column = new Int32Array(Token.Limit);
  for (let index = spellings.length - 1; index >= 0; index--) {
    if (spellings[index]) column[addWord(spellings[index])] = index + bias;
  }
  return column;
}

/** A column that gives each of the words its meaning, and every other token 0. */
export function wordMeanings(meanings: Record<string, number>): Int32Array {
  const column = new Int32Array(Token.Limit);
  for (const spelling in meanings) column[addWord(spelling)] = meanings[spelling];
  return column;
}

for (const spelling of NAMED_WORDS.split(' ')) addWord(spelling);

export const TOKEN_TYPE = wordMeanings({
  ptr: Type.Pointer,
  i32: Type.I32,
  i64: Type.I64,
  i8: Type.I8,
  i16: Type.I16,
  i1: Type.I1,
  i128: Type.I128,
  void: Type.Void,
  float: Type.Float,
  double: Type.Double,
  half: Type.Half,
  bfloat: Type.BFloat,
  x86_fp80: Type.X86Fp80,
  fp128: Type.Fp128,
  ppc_fp128: Type.PpcFp128,
  label: Type.Label,
  metadata: Type.Metadata,
  token: Type.Token,
  x86_amx: Type.X86Amx,
});

/** `br` is `Op.Jump`. */
export const TOKEN_OP = wordIndices(OP_SPELLING.map((text, op) => (OP_SHAPE[op] === Shape.Internal ? '' : text)));

export const TOKEN_FLAG = wordMeanings(PROMISE_BY_SPELLING);

export const TOKEN_ADDRESS_FLAG = wordMeanings({
  inbounds: Flag.InBounds | Flag.NoSignedWrap,
  nusw: Flag.NoSignedWrap,
  nuw: Flag.NoUnsignedWrap,
});

export const TOKEN_TAIL_KIND = wordMeanings({ tail: Flag.Tail, musttail: Flag.MustTail, notail: Flag.NoTail });
export const TOKEN_INT_PREDICATE = wordIndices(INT_PREDICATE_SPELLING);
/** The predicate plus one. */
export const TOKEN_FLOAT_PREDICATE = wordIndices(FLOAT_PREDICATE_SPELLING, 1);
/** From `Attribute.Count` on, these are the rows of `RETIRED_ATTRIBUTES`. */
export const TOKEN_ATTRIBUTE = wordIndices([...ATTRIBUTE_SPELLING, ...RETIRED_ATTRIBUTES.map((row) => row[0])]);
/** The linkage plus one. */
export const TOKEN_LINKAGE = wordIndices(LINKAGE_SPELLING, 1);

/** The words that may follow a linkage. Those that only state the default have a bit that is no flag. */
export const STATES_DEFAULT = 1 << 30;
export const TOKEN_VISIBILITY = wordMeanings({
  dso_local: SymbolFlag.DsoLocal,
  dso_preemptable: STATES_DEFAULT,
  default: STATES_DEFAULT,
  hidden: SymbolFlag.Hidden,
  protected: SymbolFlag.Protected,
  dllimport: SymbolFlag.DllImport,
  dllexport: SymbolFlag.DllExport,
});

export const TOKEN_UNNAMED_ADDRESS = wordMeanings({
  unnamed_addr: SymbolFlag.UnnamedAddress,
  local_unnamed_addr: SymbolFlag.LocalUnnamedAddress,
});
