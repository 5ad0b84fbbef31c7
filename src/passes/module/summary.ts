/**
 * What the serial steps know of a function's body: a record of `Reference`s, one for each symbol that it uses, in the
 * order of their first use.
 */
import { withRoom } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import { ConstantKind } from '../../ir/constants.js';
import { Flag } from '../../ir/flags.js';
import { NO_BLOCK, NO_SYMBOL, NO_VALUE, type SymbolId, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import type { Module } from '../../ir/module.js';
import { isCallOp, Op } from '../../ir/opcodes.js';
import { ConstantWalker } from './constant-walker.js';

export const enum Reference {
  Symbol,
  /** `Use`s */
  Uses,
  CallCount,
  Length,
}

/** Bits. */
export const enum Use {
  /** Directly. */
  Called = 1,
  /** By an access that is neither volatile nor atomic. */
  Read = 2,
  Written = 4,
  /** In any other way, after which anything may happen to it. */
  Escapes = 8,
}

/** An address is followed through this many offsets. */
const DEEPEST_OFFSET = 4;

/** The symbol that an address is an offset from, as far as summaries follow it. */
export function baseSymbol(body: Body, address: Value, depth = DEEPEST_OFFSET): SymbolId {
  for (; body.op[address] === Op.GetElementPtr && depth > 0; depth--) address = body.operand(address, 0);
  if (body.op[address] === Op.Global) return body.globalSymbol(address);
  if (body.op[address] !== Op.Constant) return NO_SYMBOL;
  const { constants } = body.module;
  const constant = body.constantOf(address);
  if (constants.kind(constant) !== ConstantKind.Expression || constants.expressionOp(constant) !== Op.GetElementPtr) {
    return NO_SYMBOL;
  }
  for (let index = constants.expressionOperandCount(constant) - 1; index > 0; index--) {
    if (constants.kind(constants.expressionOperand(constant, index)) !== ConstantKind.Integer) return NO_SYMBOL;
  }
  const base = constants.expressionOperand(constant, 0);
  return constants.kind(base) === ConstantKind.Global ? constants.symbol(base) : NO_SYMBOL;
}

/** What an instruction does with the address that is its operand `index`. */
export function useOfOperand(body: Body, user: Value, index: number): number {
  const op = body.op[user];
  if (op === Op.Load || op === Op.Store) {
    if ((body.flags[user] & (Flag.Volatile | Flag.Ordering)) !== 0) return Use.Escapes;
    return op === Op.Load ? Use.Read : index === 1 ? Use.Written : Use.Escapes;
  }
  // The users of an offset address are looked at themselves.
  if (op === Op.GetElementPtr) return baseSymbol(body, user) === NO_SYMBOL ? Use.Escapes : 0;
  if (!isCallOp(op)) return Use.Escapes;
  if (index === 0) return body.op[body.callee(user)] === Op.Global ? Use.Called : Use.Escapes;
  return op === Op.Call && index <= 2 && isPlainTransfer(body, user)
    ? index === 1
      ? Use.Written
      : Use.Read
    : Use.Escapes;
}

function isPlainTransfer(body: Body, call: Value): boolean {
  const intrinsic = body.intrinsic(call);
  if (intrinsic !== Intrinsic.MemoryCopy && intrinsic !== Intrinsic.MemoryMove && intrinsic !== Intrinsic.MemorySet)
    return false;
  return body.lowWord(body.callArgument(call, 3)) === 0;
}

function demandsInlining(body: Body, call: Value): boolean {
  const { attributes, signatures } = body.module;
  return attributes.has(attributes.ofFunction(signatures.attributes(body.signature(call))), Attribute.AlwaysInline);
}

export class Summarizer {
  readonly words = new IntList();
  /** The callees of the calls that are marked `alwaysinline`. */
  readonly demanded = new IntList<SymbolId>();
  private readonly walker: ConstantWalker;
  /** By symbol: where its reference is in `words`, if the word there agrees. */
  private placeOf: Int32Array = new Int32Array(0);

  constructor(module: Module) {
    this.walker = new ConstantWalker(module.constants);
  }

  /** Fills `words`, and returns the number of instructions. */
  summarize(body: Body): number {
    let size = 0;
    this.words.clear();
    this.demanded.clear();
    this.walker.forget();
    const { op, operandCount, next } = body;
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      for (let user = body.firstInstruction[block]; user !== NO_VALUE; user = next[user], size++) {
        for (let index = 0, count = operandCount[user]; index < count; index++) {
          const value = body.operand(user, index);
          const kind = op[value];
          if (kind !== Op.Global && kind !== Op.GetElementPtr && kind !== Op.Constant) continue;
          const symbol = baseSymbol(body, value);
          if (symbol !== NO_SYMBOL) {
            const use = useOfOperand(body, user, index);
            this.refer(symbol, use);
            if (use === Use.Called && demandsInlining(body, user)) this.demanded.push(symbol);
          } else if (kind === Op.Constant) this.walker.add(body.constantOf(value));
        }
      }
    }
    for (let symbol; (symbol = this.walker.next()) !== NO_SYMBOL;) this.refer(symbol, Use.Escapes);
    return size;
  }

  /** Of the body last summarized. */
  refersTo(symbol: SymbolId): boolean {
    const at = symbol < this.placeOf.length ? this.placeOf[symbol] : 0;
    return at < this.words.length && this.words.items[at] === symbol;
  }

  private refer(symbol: SymbolId, use: number): void {
    const { words } = this;
    if (!this.refersTo(symbol)) {
      this.placeOf = withRoom(this.placeOf, symbol + 1);
      this.placeOf[symbol] = words.length;
      words.push(symbol);
      words.push(0);
      words.push(0);
    }
    const at = this.placeOf[symbol];
    words.items[at + Reference.Uses] |= use;
    if (use === Use.Called) words.items[at + Reference.CallCount]++;
  }
}
