/** Names that code may come to use although no IR mentions them, so that their definitions must stay visible. */
import { isLibraryFunctionName } from '../analysis/library-functions.js';

/** As `modeOf` in the legalizer spells types. */
const MODE = '[sdt]i|[hbsdxt]f';

const MATHS =
  'sqrt fma fmod floor ceil trunc nearbyint roundeven l{0,2}(rint|round) a?(sin|cos|tan)h? atan2 sincos pow ' +
  'exp(2|10)? log(2|10)? ldexp frexp modf fmin fmax';

/** Regular expressions, parted by blanks. */
const BACK_END_FAMILIES = [
  // The support library: libgcc or compiler-rt.
  `__(add|sub|mul|u?div|u?mod|ashl|ashr|lshr)(${MODE})3 __(eq|ne|lt|le|gt|ge|unord|powi)(${MODE})2`,
  `__(extend|trunc)(${MODE}){2}2 __(fix|fixuns|float|floatun)(${MODE}){2}`,
  '__atomic_\\w+ __stack_chk_\\w+ __safestack_unsafe_stack_ptr __clear_cache __tls_get_addr _Unwind_Resume abort',
  `(${MATHS.replaceAll(' ', '|')})(f|l|f128)?`,
];
/** A program may replace the allocator, which the C and C++ libraries then call. */
const ALLOCATOR =
  'posix_memalign p?valloc reallocarray malloc_usable_size free_(aligned_)?sized _Zn[wa][jm]\\w* _Zd[la]Pv\\w*';

const anyOf = (families: string) => new RegExp(`^(${families.replaceAll(' ', '|')})$`);
const BACK_END_NAME = anyOf(BACK_END_FAMILIES.join(' '));
const ALLOCATOR_NAME = anyOf(ALLOCATOR);

/** Whether an instruction or an intrinsic may become a call of a function of this name. */
export function isBackEndName(name: string): boolean {
  return BACK_END_NAME.test(name);
}

/** Whether the optimizer, the back end or the C library itself may call a function of this name. */
export function isRuntimeName(name: string): boolean {
  return isLibraryFunctionName(name) || isBackEndName(name) || ALLOCATOR_NAME.test(name);
}
