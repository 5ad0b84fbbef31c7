/** A 64-bit accumulator made of two int32 words, for arithmetic that wraps and allocates nothing. */
export class WordPair {
  low = 0;
  high = 0;

  set(low: number, high: number): this {
    this.low = low;
    this.high = high;
    return this;
  }

  add(low: number, high: number, carry = 0): this {
    const sum = (this.low + low + carry) | 0;
    const carryOut = ((this.low & low) | ((this.low | low) & ~sum)) >>> 31;
    return this.set(sum, (this.high + high + carryOut) | 0);
  }

  multiply(low: number, high: number): this {
    const upper = this.low >>> 16;
    const lower = this.low & 0xffff;
    const crossed = Math.imul(this.low, high) + Math.imul(this.high, low);
    // Each product of 16 by 32 bits is exact in a double.
    const carried = (upper * (low >>> 0) + Math.floor((lower * (low >>> 0)) / 0x10000)) / 0x10000;
    return this.set(Math.imul(this.low, low), ((carried | 0) + crossed) | 0);
  }

  /** By 0 to 63 bits, as for all shifts. */
  shiftLeft(count: number): this {
    if (count >= 32) return this.set(0, this.low << count);
    return count === 0 ? this : this.set(this.low << count, (this.high << count) | (this.low >>> (32 - count)));
  }

  shiftRightSigned(count: number): this {
    if (count >= 32) return this.set(this.high >> count, this.high >> 31);
    return count === 0 ? this : this.set((this.low >>> count) | (this.high << (32 - count)), this.high >> count);
  }

  /** Keeps the lowest `bits`, 0 to 64 of them. */
  zeroExtend(bits: number): this {
    return this.set(this.low & lowBitsMask(bits), this.high & lowBitsMask(bits - 32));
  }

  /** From 1 to 64 bits. */
  signExtend(bits: number): this {
    return this.shiftLeft(64 - bits).shiftRightSigned(64 - bits);
  }
}

/** A word with that many low bits set. Counts beyond 0 and 32 act like them. */
export function lowBitsMask(count: number): number {
  return count >= 32 ? -1 : count <= 0 ? 0 : ~(-1 << count);
}

export function leadingZeros(low: number, high: number): number {
  return high === 0 ? 32 + Math.clz32(low) : Math.clz32(high);
}

export function trailingZeros(low: number, high: number): number {
  return low === 0 ? 64 - Math.clz32(~high & (high - 1)) : 32 - Math.clz32(~low & (low - 1));
}
