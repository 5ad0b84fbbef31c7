/** What the selectors of 32-bit targets share: integers in one word, whose bits beyond their width hold anything. */
import { Attribute } from '../../ir/attribute-kinds.js';
import type { TypeId, Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { Register } from '../../mir/registers.js';
import { CommonSelector } from './selector.js';

/** A target's loads and comparisons must leave their results zero-extended, and its right shifts and divisions extended. */
export abstract class WordSelector extends CommonSelector {
  /** Each returns `target`, or else a new register. */
  abstract constant(value: number, target?: Register): Register;
  abstract extend(source: Register, bits: number, isSigned: boolean, target?: Register): Register;

  /** Of a legal integer or pointer type. */
  bitsOf(type: TypeId): number {
    return type >= Type.I32 ? 32 : type === Type.I1 ? 1 : 8 << (type - Type.I8);
  }

  /** The value of an integer or null constant, extended to 32 bits. Undefined for any other value. */
  numberOf(value: Value, isSigned = true): number | undefined {
    const { body } = this;
    if (body.op[value] === Op.Null && body.type[value] !== Type.Float) return 0;
    if (body.op[value] !== Op.Integer) return undefined;
    const bits = this.bitsOf(body.type[value]);
    return isSigned || bits === 32 ? body.lowWord(value) : body.lowWord(value) & ((1 << bits) - 1);
  }

  /** Whether all bits of the value's register beyond its width are known to be zeros. */
  isZeroExtended(value: Value): boolean {
    const { body } = this;
    const op = body.op[value];
    if (op === Op.Load || op === Op.ICmp || op === Op.FCmp || op === Op.ZExt || op === Op.Overflows) return true;
    if (op === Op.LShr || op === Op.UDiv || op === Op.URem) return true;
    return op === Op.Argument && this.argumentHas(value, Attribute.ZeroExtend);
  }

  isSignExtended(value: Value): boolean {
    const op = this.body.op[value];
    return op === Op.SExt || op === Op.AShr || (op === Op.Argument && this.argumentHas(value, Attribute.SignExtend));
  }

  /** A register that has the value in 32 bits. */
  useExtended(value: Value, isSigned: boolean): Register {
    const bits = this.bitsOf(this.body.type[value]);
    if (bits === 32 || (isSigned ? this.isSignExtended(value) : this.isZeroExtended(value))) return this.use(value);
    const number = this.numberOf(value, isSigned);
    return number !== undefined ? this.constant(number) : this.extend(this.use(value), bits, isSigned);
  }

  private argumentHas(argument: Value, attribute: Attribute): boolean {
    const { attributes, symbols } = this.module;
    const index = argument - this.body.argument(0);
    return attributes.has(attributes.ofParameter(symbols.attributes[this.body.symbol], index), attribute);
  }
}
