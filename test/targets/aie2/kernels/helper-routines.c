/* Every operation that becomes a call, on pairs of awkward operands. */
#include "data.h"

volatile double numbers[] = {-0.0, 0.1, -3e9, 0x1.8p-140, 0x1.234p-1040, __builtin_inf(), __builtin_nan("")};
volatile int64_t integers[] = {3, -7, 0x7fffffff, 0x123456789abcdef1, -0x20000000000001};
uint32_t hash;

KERNEL void add_integer(uint64_t value) { hash = mix(mix(hash, value), value >> 32); }

/* Machines differ in which NaN they make. */
KERNEL void add_number(double value) {
  add_integer(value != value ? 1 : (union { double value; uint64_t bits; }){value}.bits);
}

#define TRY_NUMBERS(type, suffix)                                                               \
  KERNEL void try_##type(type x, type y) {                                                      \
    add_number(x + y), add_number(x - y), add_number(x * y), add_number(x / y);                 \
    add_number(__builtin_fmod##suffix(x, y)), add_number(__builtin_sqrt##suffix(x));            \
    add_number(__builtin_powi##suffix(x, integers[1])), add_number((_Float16)x);                \
    add_integer((x < y) + 2 * (x <= y) + 4 * (x == y) + 8 * (x > y) + 16 * (x >= y));           \
    if (x > -0x1p40 && x < 0x1p40) add_integer((int64_t)x), add_integer((int32_t)(x / 1024));   \
    if (x <= 0 && x > -0x1p32) add_integer((uint64_t)-x), add_integer((uint32_t)-x);            \
  }
TRY_NUMBERS(float, f)
TRY_NUMBERS(double, )

#define TRY_INTEGERS(type) \
  KERNEL void try_##type(type x, type y) { add_integer(x / y), add_integer(y % x), add_number((float)x), add_number(x); }
TRY_INTEGERS(int32_t)
TRY_INTEGERS(uint32_t)
TRY_INTEGERS(int64_t)
TRY_INTEGERS(uint64_t)

int main(void) {
  for (int pair = 0; pair < 49; pair++) {
    double x = numbers[pair / 7], y = numbers[pair % 7];
    try_float(x, y), try_double(x, y);
  }
  for (int pair = 0; pair < 25; pair++) {
    int64_t x = integers[pair / 5], y = integers[pair % 5];
    try_int32_t(x, y), try_uint32_t(x, y), try_int64_t(x, y), try_uint64_t(x, y);
  }
  return hash;
}
