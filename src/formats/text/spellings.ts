/** The words of calling conventions and of attributes with structured arguments, and the numbers they stand for. */

export { floatLiteralBits, floatLiteralText } from './float-literals.js';

/** Any other number is written `cc N`. */
// prettier-ignore
export const CALLING_CONVENTIONS: Readonly<Record<string, number>> = {
  ccc: 0, fastcc: 8, coldcc: 9, ghccc: 10, anyregcc: 13, preserve_mostcc: 14, preserve_allcc: 15, swiftcc: 16,
  cxx_fast_tlscc: 17, tailcc: 18, cfguard_checkcc: 19, swifttailcc: 20, preserve_nonecc: 21, x86_stdcallcc: 64,
  x86_fastcallcc: 65, arm_apcscc: 66, arm_aapcscc: 67, arm_aapcs_vfpcc: 68, msp430_intrcc: 69, x86_thiscallcc: 70,
  ptx_kernel: 71, ptx_device: 72, spir_func: 75, spir_kernel: 76, intel_ocl_bicc: 77, x86_64_sysvcc: 78, win64cc: 79,
  x86_vectorcallcc: 80, hhvmcc: 81, hhvm_ccc: 82, x86_intrcc: 83, avr_intrcc: 84, avr_signalcc: 85, amdgpu_vs: 87,
  amdgpu_gs: 88, amdgpu_ps: 89, amdgpu_cs: 90, amdgpu_kernel: 91, x86_regcallcc: 92, amdgpu_hs: 93, amdgpu_ls: 95,
  amdgpu_es: 96, aarch64_vector_pcs: 97, aarch64_sve_vector_pcs: 98, amdgpu_gfx: 100,
  aarch64_sme_preservemost_from_x0: 102, aarch64_sme_preservemost_from_x2: 103, amdgpu_cs_chain: 104,
  amdgpu_cs_chain_preserve: 105, m68k_rtdcc: 106, graalcc: 107, riscv_vector_cc: 110,
  aarch64_sme_preservemost_from_x1: 111, amdgpu_gfx_whole_wave: 124, cheriot_compartmentcallcc: 125,
  cheriot_compartmentcalleecc: 126, cheriot_librarycallcc: 127,
};

const FIRST_RISCV_VLS = 112;
const RISCV_VLS_COUNT = 12;

/** The number of `riscv_vls_cc(bits)`, or undefined if there is none. Without an argument, `bits` is 128. */
export function riscvVlsConvention(bits: number): number | undefined {
  const index = Math.log2(bits) - 5;
  return Number.isInteger(index) && index >= 0 && index < RISCV_VLS_COUNT ? FIRST_RISCV_VLS + index : undefined;
}

export function callingConventionText(convention: number): string {
  const index = convention - FIRST_RISCV_VLS;
  if (index >= 0 && index < RISCV_VLS_COUNT) return `riscv_vls_cc(${32 << index})`;
  return Object.keys(CALLING_CONVENTIONS).find((name) => CALLING_CONVENTIONS[name] === convention) ?? `cc${convention}`;
}

/** Indexed by access: bit 0 reads and bit 1 writes. */
export const MEMORY_ACCESSES = ['none', 'read', 'write', 'readwrite'];
/**
 * `memory(...)` holds the access to location `n` in bits `2n` and `2n + 1`. The location without a name is all other
 * memory; an access written without a location sets every one. Bitcode adds a version in the top byte.
 */
export const MEMORY_LOCATIONS = ['argmem', 'inaccessiblemem', 'errnomem', '', 'target_mem0', 'target_mem1'];
/** Times an access, this gives that access to every location. */
export const EVERY_MEMORY_LOCATION = 0x555;

export function memoryText(effects: number): string {
  const accessTo = (location: number): number => (effects >> (location * 2)) & 3;
  const other = accessTo(MEMORY_LOCATIONS.indexOf(''));
  const parts = other !== 0 || effects === 0 ? [MEMORY_ACCESSES[other]] : [];
  MEMORY_LOCATIONS.forEach((name, location) => {
    if (accessTo(location) !== other) parts.push(`${name}: ${MEMORY_ACCESSES[accessTo(location)]}`);
  });
  return parts.join(', ');
}

/** Wider words come before those they include, here and in the other tables of bits. */
export const CAPTURE_COMPONENTS: Readonly<Record<string, number>> = {
  address: 3,
  address_is_null: 1,
  provenance: 12,
  read_provenance: 4,
  none: 0,
};

/** The payload of `captures(other, ret: returned)`. Without `ret:`, the two are equal. */
export function capturesBits(other: number, returned = other): number {
  return (other << 4) | returned;
}

export function capturesText(bits: number): string {
  const text = (components: number): string => wordsOfBits(CAPTURE_COMPONENTS, components).join(', ') || 'none';
  const other = bits >> 4;
  const returned = bits & 15;
  if (other === returned) return text(other);
  return `${other === 0 ? '' : `${text(other)}, `}ret: ${text(returned)}`;
}

/** The words of `nofpclass(...)`, which spaces separate. */
// prettier-ignore
export const FLOAT_CLASSES: Readonly<Record<string, number>> = {
  all: 1023, nan: 3, snan: 1, qnan: 2, inf: 516, ninf: 4, pinf: 512, zero: 96, nzero: 32, pzero: 64,
  sub: 144, nsub: 16, psub: 128, norm: 264, nnorm: 8, pnorm: 256,
};

/** The words of `allockind("...")`, which commas separate. */
export const ALLOCATION_KINDS: Readonly<Record<string, number>> = {
  alloc: 1,
  realloc: 2,
  free: 4,
  uninitialized: 8,
  zeroed: 16,
  aligned: 32,
};

/** A bare `uwtable` is `async`. */
export const UNWIND_TABLE_KINDS: Readonly<Record<string, number>> = { sync: 1, async: 2 };

/** `allocsize(size, count)` has `size` in its high word, and `count` or this in its low word. */
export const NO_ALLOCATION_COUNT = -1;

/** The fewest words of `table` that make up `bits`. */
export function wordsOfBits(table: Readonly<Record<string, number>>, bits: number): string[] {
  const words = [];
  for (const [word, mask] of Object.entries(table)) {
    if (mask === 0 || (bits & mask) !== mask) continue;
    words.push(word);
    bits &= ~mask;
  }
  return words;
}
