// Prints a hash of every operation that is done in pairs of registers or by the run-time library.
#include <stdint.h>
#include <stdio.h>
#include <string.h>

static volatile int64_t integers[] = {0, 1, -1, 37, 0x7fffffff, 0x80000000, 0xffffffff, 0x100000000, -0x1234567890, INT64_MAX};
static volatile double reals[] = {0.0, -0.0, 1.5, -2.25, 3e9, 1e-3, __builtin_inf(), __builtin_nan("")};
static uint32_t hash;

static void mix(uint64_t value) { hash = (hash * 31 + (uint32_t)value) * 31 + (uint32_t)(value >> 32); }

static void mixReal(double value) {
  uint64_t bits = 1;
  if (value == value) memcpy(&bits, &value, 8);
  mix(bits);
}

#define ORDERS(a, b) mix((a < b) | (a <= b) << 1 | (a > b) << 2 | (a >= b) << 3 | (a == b) << 4 | (a != b) << 5)
#define REALS(T, a, b) \
  ORDERS((T)a, (T)b), mix(__builtin_islessgreater((T)a, (T)b)), mix(__builtin_isunordered((T)a, (T)b)); \
  mixReal((T)a + (T)b), mixReal((T)a - (T)b), mixReal((T)a * (T)b), mixReal((T)a / (T)b), mixReal(-(T)a)

struct __attribute__((packed)) Odd {
  char first;
  float single;
  int64_t wide;
  short half;
};

__attribute__((noinline)) static void swap(volatile struct Odd *odd) {
  odd->single = odd->wide, odd->half = odd->wide >> 3, odd->wide = odd->single < 0;
}

int main(void) {
  for (int index = 0; index < 100; index++) {
    int64_t a = integers[index / 10], b = integers[index % 10];
    uint64_t x = a, y = b, product;
    ORDERS(a, b), ORDERS(x, y), ORDERS(a, 37), ORDERS(x, 0x100000000);
    mix(x + y), mix(x - y), mix(x * y), mix(x + 0xffffff01), mix(5 - x), mix(x << (y & 63)), mix(x >> (y & 63)), mix(a >> (y & 63));
    mix(__builtin_mul_overflow(x, y, &product)), mix(__builtin_bswap64(x)), mix(__builtin_popcountll(x));
    if (b != 0) mix(a / b), mix(a % b), mix(x / y), mix(x % y);
    mixReal(a), mixReal(x), mixReal((float)a), mixReal((float)x), mixReal((int32_t)a), mixReal((float)(uint32_t)a);
    struct Odd odd[2] = {{0}, {.wide = a}};
    swap(&odd[1]);
    mixReal(odd[1].single), mix(odd[1].half), mix(odd[1].wide);
  }
  for (int index = 0; index < 64; index++) {
    double a = reals[index / 8], b = reals[index % 8];
    REALS(double, a, b);
    REALS(float, a, b);
    if (a > -1 && a < 4e9) mix((uint32_t)a), mix((uint32_t)(float)a), mix((int64_t)a), mix((uint64_t)(float)a);
  }
  printf("%08lx\n", (unsigned long)hash);
}
