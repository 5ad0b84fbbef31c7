import { vectorOfBytes } from '../../../../isel/vector-patterns.js';
import type { Register } from '../../../../mir/registers.js';
import { Size, X86Pseudo } from '../../machine.js';
import { X86 } from '../../opcodes.generated.js';
import type { X86Selector } from '../selector.js';

export function allOnesOf(size: Size): bigint {
  return (1n << BigInt(8 << size)) - 1n;
}

export function signBitOf(size: Size): bigint {
  return 1n << BigInt((8 << size) - 1);
}

/** Emits vector instructions as expressions: each method returns a new register and leaves its operands alone. */
export class VectorCode {
  constructor(readonly selector: X86Selector) {}

  has(feature: 'ssse3' | 'sse4.1' | 'sse4.2'): boolean {
    return this.selector.traits.features.has(feature);
  }

  emit(opcode: number, first: Register, second: Register = 0): Register {
    return this.selector.emit(opcode, this.selector.vector(), first, second);
  }

  withImmediate(opcode: number, immediate: number, first: Register, second: Register = 0): Register {
    return this.selector.emitWithImmediate(opcode, this.selector.vector(), first, immediate, second);
  }

  zero(): Register {
    return this.emit(X86Pseudo.ZeroVector, 0);
  }

  /** A constant, from a function of the position of each byte. */
  bytes(byteAt: (position: number) => number): Register {
    const { selector } = this;
    selector.setConstantAddress(vectorOfBytes(selector.module, byteAt), 4);
    const result = selector.vector();
    selector.emitWithAddress(X86.MOVAPS_xm, result);
    return result;
  }

  splat(size: Size, lane: bigint): Register {
    return this.bytes((position) => Number((lane >> BigInt((position % (1 << size)) * 8)) & 0xffn));
  }

  and(left: Register, right: Register): Register {
    return this.emit(X86.PAND_xx, left, right);
  }

  or(left: Register, right: Register): Register {
    return this.emit(X86.POR_xx, left, right);
  }

  xor(left: Register, right: Register): Register {
    return this.emit(X86.PXOR_xx, left, right);
  }

  not(source: Register): Register {
    return this.xor(source, this.splat(Size.Byte, 0xffn));
  }

  /** Chooses bit by bit. */
  select(mask: Register, ifSet: Register, ifClear: Register): Register {
    return this.or(this.and(ifSet, mask), this.emit(X86.PANDN_xx, mask, ifClear));
  }

  /** Rearranges the four 32-bit lanes. */
  permute(source: Register, lanes: readonly number[]): Register {
    return this.withImmediate(X86.PSHUFD_xxi, laneSelector(lanes), source);
  }
}

/** The immediate of `pshufd` and its kin: two bits a lane. A negative lane is free, and stays in place. */
export function laneSelector(lanes: readonly number[]): number {
  return lanes.reduce((bits, lane, position) => bits | (((lane < 0 ? position : lane) & 3) << (position * 2)), 0);
}
