/**
 * Parses most instructions without tokens, by recognizing lines that it has seen before.
 *
 * Compilers repeat themselves: with the numbers and names of its locals and the number of its `!dbg` taken out, nearly
 * every line equals an earlier one. That remainder, packed into words, is the line's *stencil*, and the locals fill its
 * *holes*. The second time a stencil turns up, the row that the ordinary parser makes of it is written down as a recipe,
 * and later lines follow the recipe. Whatever is unusual, errors included, goes to the ordinary parser.
 *
 * A recipe assumes that the instruction ends with its line. If it goes on, the rest cannot start a statement, so that
 * shows as an error, and the caller reads the text again carefully, without stencils.
 */
import { BYTE_HASH_FACTOR } from '../../arena/hash.js';
import { IntList } from '../../arena/int-list.js';
import { NO_METADATA, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { OP_SHAPE, Op, Shape, isConstantOp, isTerminatorOp } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { DeclarationScanner } from './declaration-scanner.js';
import { Char } from './lexer.js';
import type { Locals } from './locals.js';
import { NAME_DIGIT } from './tokens.js';

const MAX_LINE_BYTES = 240;
const MAX_HOLES = 16;
const SLOT_COUNT = 1 << 14;
/** Bounds the memory of recipes, in words. */
const MAX_RECIPE_WORDS = 1 << 20;

const HASH = 35;
const PERCENT = 37;
/** `dbg `, which stands before the `!` of a location. */
const DEBUG_WORD = 0x20676264;
/** `stru`, `clas` and `unio`, with which Clang starts the names of types. */
const STRUCT_WORD = 0x75727473;
const CLASS_WORD = 0x73616c63;
const UNION_WORD = 0x6f696e75;

/** The words of a recipe. They are followed by the stencil, and then by an `Operand` for each operand. */
const enum Recipe {
  Op,
  Type,
  Flags,
  Detail,
  OperandCount,
  BlockCount,
  Attachments,
  StencilLength,
  Width,
}

/** A constant's row, or `Op.Placeholder` and the type of the local in the next hole. */
const enum Operand {
  Op,
  Type,
  Detail,
  Flags,
  Width,
}

export class Stencils {
  /** Pairs: the hash of the stencil last seen in this slot, and where its recipe starts if it has one. */
  private readonly slots = new Int32Array(SLOT_COUNT * 2);
  private readonly recipes = new IntList();
  private declarations: DeclarationScanner | undefined = undefined;
  private readonly view: DataView;

  // The line last scanned.
  private readonly stencil = new Int32Array(MAX_LINE_BYTES + 2);
  private stencilLength = 0;
  /** A local's number, or the hash of its name until `resolveNames` makes that a key. */
  private readonly holes = new Int32Array(MAX_LINE_BYTES);
  private readonly holeOffsets = new Int32Array(MAX_LINE_BYTES);
  private holeCount = 0;
  /** Pairs: a hole with a name, and where the name ends. */
  private readonly namedHoles = new Int32Array(MAX_LINE_BYTES * 2);
  private namedHolesEnd = 0;
  private locationNumber = -1;
  private hash = 0;
  private lineEnd = 0;
  /** Whether that line should get a recipe. */
  private isWorthLearning = false;

  constructor(private readonly locals: Locals) {
    const bytes = locals.parser.bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.recipes.push(0);
  }

  /**
   * Follows recipes from the parser's current token until the block ends or a line has none, and moves the parser
   * there. Returns whether the block has ended.
   */
  parseRun(block: Block): boolean {
    const { parser, body } = this.locals;
    const bytes = parser.bytes;
    let start = parser.start;
    let hasEnded = false;
    this.declarations?.forget();
    while (!hasEnded) {
      if (bytes[start] === HASH) start = this.skipDeclarations(bytes, start);
      const recipe = this.scanLine(bytes, start);
      const instruction = recipe === 0 ? NO_VALUE : this.follow(recipe, start, bytes[start] === PERCENT);
      if (instruction === NO_VALUE) break;
      body.append(block, instruction);
      this.declarations?.attach(instruction);
      hasEnded = isTerminatorOp(body.op[instruction]);
      start = this.lineEnd + 1;
      if (hasEnded) break;
      // The next instruction is nearly always on the next line, after two spaces.
      if (start + 2 < bytes.length && bytes[start] === Char.Space && bytes[start + 1] === Char.Space) start += 2;
      if (start < bytes.length && bytes[start] !== PERCENT && bytes[start] < Char.LowerA)
        start = skipBlanks(bytes, start);
    }
    if (start !== parser.start) parser.seek(start);
    if (start !== parser.start) this.isWorthLearning = false;
    return hasEnded;
  }

  /** Looks at what the ordinary parser made of the line at which `parseRun` stopped, and gives it its records. */
  learn(instruction: Value, start: number): void {
    this.declarations?.attach(instruction);
    if (!this.isWorthLearning || !this.fitsLine(instruction, start)) return;
    const { recipes, stencil } = this;
    const body = this.locals.body;
    this.slots[this.slotOf(this.hash) + 1] = recipes.length;
    recipes.push(body.op[instruction]);
    recipes.push(body.type[instruction]);
    recipes.push(body.flags[instruction]);
    recipes.push(body.detail[instruction]);
    recipes.push(body.operandCount[instruction]);
    recipes.push(body.extraCount[instruction]);
    recipes.push(body.attachments[instruction]);
    recipes.push(this.stencilLength);
    for (let index = 0; index < this.stencilLength; index++) recipes.push(stencil[index]);
    for (let index = 0; index < body.operandCount[instruction]; index++) {
      const operand = body.operand(instruction, index);
      recipes.push(isConstantOp(body.op[operand]) ? body.op[operand] : Op.Placeholder);
      recipes.push(body.type[operand]);
      recipes.push(body.detail[operand]);
      recipes.push(body.flags[operand]);
    }
  }

  private skipDeclarations(bytes: Uint8Array, start: number): number {
    const declarations = (this.declarations ??= new DeclarationScanner(this.locals));
    while (declarations.scan(start)) start = skipBlanks(bytes, declarations.position);
    return start;
  }

  private slotOf(hash: number): number {
    return (hash >>> 18) * 2;
  }

  /** Returns the recipe of the line, or 0. */
  private scanLine(bytes: Uint8Array, position: number): number {
    const { stencil, holes, slots } = this;
    const view = this.view;
    const limit = Math.min(position + MAX_LINE_BYTES, bytes.length - 4);
    let length = 0;
    let holeCount = 0;
    let hash = 0;
    this.namedHolesEnd = 0;
    this.locationNumber = -1;
    this.isWorthLearning = false;
    for (;;) {
      if (position >= limit) return 0;
      // Four bytes at a time. A word is cut short after a newline, a `%` or a `!`.
      let word = view.getInt32(position, true);
      const sigils = (word & 0x7b7b7b7b) ^ 0x21212121;
      const newlines = (word & 0x7f7f7f7f) ^ 0x0a0a0a0a;
      const found = (((sigils - 0x01010101) | (newlines - 0x01010101)) >> 7) & 0x01010101;
      position += 4;
      if (found !== 0) {
        const spareBits = Math.clz32(found & -found) - 7;
        word = (word << spareBits) >> spareBits;
        position -= spareBits >> 3;
      }
      stencil[length++] = word;
      hash = Math.imul(hash ^ word ^ (hash >>> 15), -0x61c8864f);
      if (found === 0) continue;
      let byte = bytes[position - 1];
      if (byte === Char.Newline) break;
      const isLocation = byte === Char.Exclamation && view.getInt32(position - 5, true) === DEBUG_WORD;
      if (byte !== PERCENT && !isLocation) continue;
      const first = position;
      let number = 0;
      for (; (byte = bytes[position]) >= Char.Zero && byte <= Char.Nine; position++) {
        number = (Math.imul(number, 10) + byte - Char.Zero) | 0;
      }
      if (position === first) {
        // Only the name of a type is the same in every function.
        if (byte === Char.Quote || this.startsRecordName(bytes, first)) continue;
        position = isLocation || this.locationNumber >= 0 ? first : this.scanName(bytes, first, holeCount++);
        if (position === first) return 0;
      } else if (position - first > 9 || byte > Char.Comma || byte === Char.Quote || this.locationNumber >= 0) return 0;
      else if (isLocation) this.locationNumber = number;
      else {
        this.holeOffsets[holeCount] = first - 1;
        holes[holeCount++] = number;
      }
    }
    stencil[length++] = this.locationNumber < 0 ? holeCount : ~holeCount;
    this.lineEnd = position - 1;
    this.stencilLength = length;
    this.holeCount = holeCount;
    this.hash = hash;

    const slot = this.slotOf(hash);
    if (slots[slot] !== hash) {
      slots[slot] = hash;
      return (slots[slot + 1] = 0);
    }
    const recipe = slots[slot + 1];
    this.isWorthLearning = recipe === 0;
    const words = this.recipes.items;
    if (recipe === 0 || words[recipe + Recipe.StencilLength] !== length) return 0;
    for (let index = 0; index < length; index++) if (words[recipe + Recipe.Width + index] !== stencil[index]) return 0;
    return recipe;
  }

  /** Whether a name looks like one of Clang's `%struct.x`, `%class.x` or `%union.x`, which get no hole. */
  private startsRecordName(bytes: Uint8Array, start: number): boolean {
    if (start + 6 >= bytes.length) return false;
    const word = this.view.getInt32(start, true);
    if (word === STRUCT_WORD) return bytes[start + 6] === Char.Dot;
    return (word === CLASS_WORD || word === UNION_WORD) && bytes[start + 5] === Char.Dot;
  }

  /** Returns where the name ends, or its start if it cannot fill a hole. */
  private scanName(bytes: Uint8Array, start: number, hole: number): number {
    let end = start;
    let hash = 0;
    let byte: number;
    for (; NAME_DIGIT[(byte = bytes[end])] !== 0; end++) hash = (Math.imul(hash, BYTE_HASH_FACTOR) + byte) | 0;
    this.holes[hole] = hash;
    this.holeOffsets[hole] = start - 1;
    this.namedHoles[this.namedHolesEnd++] = hole;
    this.namedHoles[this.namedHolesEnd++] = end;
    return byte > Char.Comma || byte === Char.Quote ? start : end;
  }

  private resolveNames(): void {
    const { namedHoles, holes, holeOffsets } = this;
    const { names, parser } = this.locals;
    for (let index = 0; index < this.namedHolesEnd; index += 2) {
      const hole = namedHoles[index];
      holes[hole] = -names.find(parser.bytes, holeOffsets[hole] + 1, namedHoles[index + 1], holes[hole]);
    }
  }

  /** Returns none, having changed nothing that matters, if the line needs the ordinary parser. */
  private follow(recipe: number, start: number, hasResult: boolean): Value {
    const { locals, holes } = this;
    const body = locals.body;
    const words = this.recipes.items;
    const operandCount = words[recipe + Recipe.OperandCount];
    const blockCount = words[recipe + Recipe.BlockCount];
    const operands = recipe + Recipe.Width + this.stencilLength;
    const end = operands + operandCount * Operand.Width;
    const location = this.locationNumber < 0 ? NO_METADATA : locals.parser.numberedMetadata.get(this.locationNumber);
    if (this.namedHolesEnd !== 0) this.resolveNames();
    if (hasResult && holes[0] >= 0 && holes[0] !== locals.nextNumber) return NO_VALUE;
    if (this.locationNumber >= 0 && location === NO_METADATA) return NO_VALUE;
    let hole = +hasResult;
    for (let operand = operands; operand < end; operand += Operand.Width) {
      if (words[operand + Operand.Op] !== Op.Placeholder) continue;
      const value = locals.meaning(holes[hole]);
      if (value <= 0 || body.type[value] !== words[operand + Operand.Type]) return NO_VALUE;
      holes[hole++] = value;
    }

    const op = words[recipe + Recipe.Op];
    const flags = words[recipe + Recipe.Flags];
    const row = body.create(
      op,
      words[recipe + Recipe.Type],
      flags,
      words[recipe + Recipe.Detail],
      operandCount,
      blockCount,
    );
    hole = +hasResult;
    for (let index = 0, operand = operands; index < operandCount; index++, operand += Operand.Width) {
      const kind = words[operand + Operand.Op];
      const value =
        kind === Op.Placeholder
          ? holes[hole++]
          : body.constantRow(
              kind,
              words[operand + Operand.Type],
              words[operand + Operand.Detail],
              words[operand + Operand.Flags],
            );
      body.initOperand(row, index, value);
    }
    for (let index = 0; index < blockCount; index++, hole++) {
      body.setSuccessor(row, index, locals.blockNamed(holes[hole], this.holeOffsets[hole]));
    }
    body.sourceOffset[row] = start + 1;
    body.location[row] = location;
    if (words[recipe + Recipe.Attachments] !== 0) body.setAttachments(row, words[recipe + Recipe.Attachments]);
    if (hasResult) locals.defineValue(holes[0] < 0 ? holes[0] : locals.nextNumber++, row, start);
    return row;
  }

  /** Whether the instruction is the whole line, and the holes are its result, its locals and its targets in order. */
  private fitsLine(instruction: Value, start: number): boolean {
    const { locals, holes } = this;
    const { body, parser } = locals;
    const op = body.op[instruction];
    if (!takesRecipe(op) || this.holeCount > MAX_HOLES || this.recipes.length > MAX_RECIPE_WORDS) return false;
    if (parser.addressedBlocks.size !== 0 || parser.start !== skipBlanks(parser.bytes, this.lineEnd)) return false;
    // A local in quotes has no hole, and a type of the same name would seem to stand for it.
    if (locals.names.lastQuoted >= start && locals.names.lastQuoted < this.lineEnd) return false;
    const location = this.locationNumber < 0 ? NO_METADATA : parser.numberedMetadata.get(this.locationNumber);
    if (body.sourceOffset[instruction] !== start + 1 || (this.locationNumber >= 0 && location === NO_METADATA))
      return false;
    const hasResult = body.type[instruction] !== Type.Void;
    if (location !== body.location[instruction] || hasResult !== (parser.bytes[start] === PERCENT)) return false;

    this.resolveNames();
    let hole = 0;
    const fills = (meaning: number): boolean => hole < this.holeCount && locals.meaning(holes[hole++]) === meaning;
    if (hasResult && !fills(instruction)) return false;
    for (let index = 0; index < body.operandCount[instruction]; index++) {
      const operand = body.operand(instruction, index);
      if (!isConstantOp(body.op[operand]) && !fills(operand)) return false;
    }
    for (let index = 0; index < body.extraCount[instruction]; index++) {
      if (!fills(-body.successor(instruction, index))) return false;
    }
    return hole === this.holeCount;
  }
}

/** Passes spaces, ends of lines and comments. */
function skipBlanks(bytes: Uint8Array, position: number): number {
  for (; position < bytes.length; position++) {
    const byte = bytes[position];
    if (byte === Char.Semicolon) while (bytes[position] !== Char.Newline) position++;
    else if (byte !== Char.Space && byte !== Char.Newline) break;
  }
  return position;
}

/** The instructions that are written on one line, with their operands in order and no extras but successors. */
function takesRecipe(op: Op): boolean {
  if (OP_SHAPE[op] !== Shape.Special) return true;
  return (
    (op >= Op.Return && op <= Op.Branch) || op === Op.Call || (op >= Op.FNeg && op <= Op.GetElementPtr && op !== Op.Phi)
  );
}
