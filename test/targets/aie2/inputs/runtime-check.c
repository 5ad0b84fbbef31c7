/* Compares the helper routines, whose names here start with `tested_`, with the host's hardware and C library. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

typedef _Float16 half;

static uint64_t state = 1;
static long checks, failures;

static uint64_t next(void) {
  state ^= state << 13, state ^= state >> 7, state ^= state << 17;
  return state;
}

/* Mostly runs of ones and zeros, which make ties, long carries and values at the ends of a range. */
static uint64_t pattern(int bits) {
  uint64_t value = next();
  switch (next() % 6) {
  case 0: value = 0; break;
  case 1: value >>= next() % 64; break;
  case 2: value <<= next() % bits; break;
  case 3: value = (1ull << next() % bits) + (1ull << next() % bits) - next() % 3; break;
  }
  return (next() % 3 ? value : ~value) & ~0ull >> (64 - bits);
}

static uint64_t encoding(int fieldBits, int fractionBits) {
  uint64_t limit = 1 << fieldBits, bias = limit / 2 - 1;
  uint64_t fields[] = {next(), next() % 3, limit - 1 - next() % 3, bias + next() % 4, bias - 30 + next() % 96,
                       bias - 155 + next() % 290};
  return ((next() & 1) * limit + fields[next() % 6] % limit) << fractionBits | pattern(fractionBits);
}

#define FROM_BITS(type, bits) ((union { uint64_t integer; type value; }){bits}.value)

static void report(int isRight, const char *name, double x, double y) {
  checks++;
  if (!isRight && failures++ < 20) printf("%s is wrong for %a, %a\n", name, x, y);
}

/* Any NaN stands for any other. */
#define CHECK(name, expected, ...)                                                                       \
  do {                                                                                                   \
    __typeof__(expected) want = expected, got = tested_##name(__VA_ARGS__);                              \
    report(want != want ? got != got : memcmp(&want, &got, sizeof want) == 0, #name, (double)x, (double)y); \
  } while (0)
#define UNARY(name, result, expected) \
  result tested_##name(__typeof__(x)); \
  CHECK(name, (result)(expected), x)
#define BINARY(name, expected)                               \
  __typeof__(x) tested_##name(__typeof__(x), __typeof__(y)); \
  CHECK(name, (__typeof__(x))(expected), x, y)
#define RELATION(name, operator)                   \
  int tested_##name(__typeof__(x), __typeof__(y)); \
  report((tested_##name(x, y) operator 0) == (x operator y), #name, x, y)

#define CHECK_FORMAT(type, mode, suffix)                                        \
  static void check_##type(type x, type y) {                                    \
    BINARY(__add##mode##3, x + y);                                              \
    BINARY(__sub##mode##3, x - y);                                              \
    BINARY(__mul##mode##3, x * y);                                              \
    BINARY(__div##mode##3, x / y);                                              \
    BINARY(fmod##suffix, fmod##suffix(x, y));                                   \
    UNARY(sqrt##suffix, type, sqrt##suffix(x));                                 \
    UNARY(floor##suffix, type, floor##suffix(x));                               \
    UNARY(ceil##suffix, type, ceil##suffix(x));                                 \
    UNARY(trunc##suffix, type, trunc##suffix(x));                               \
    UNARY(round##suffix, type, round##suffix(x));                               \
    UNARY(rint##suffix, type, rint##suffix(x));                                 \
    UNARY(nearbyint##suffix, type, nearbyint##suffix(x));                       \
    type tested_fma##suffix(type, type, type);                                  \
    type z = next() % 2 ? -(x * y) : next() % 2 ? x : y / 3;                    \
    CHECK(fma##suffix, fma##suffix(x, y, z), x, y, z);                          \
    UNARY(__trunc##mode##hf2, half, x);                                         \
    RELATION(__eq##mode##2, ==);                                                \
    RELATION(__ne##mode##2, !=);                                                \
    RELATION(__lt##mode##2, <);                                                 \
    RELATION(__le##mode##2, <=);                                                \
    RELATION(__gt##mode##2, >);                                                 \
    RELATION(__ge##mode##2, >=);                                                \
    int tested___unord##mode##2(type, type);                                    \
    CHECK(__unord##mode##2, isunordered(x, y), x, y);                           \
    if (x >= -0x1p31 && x < 0x1p31) { UNARY(__fix##mode##si, int32_t, x); }     \
    if (x >= -0x1p63 && x < 0x1p63) { UNARY(__fix##mode##di, int64_t, x); }     \
    if (x > -1 && x < 0x1p32) { UNARY(__fixuns##mode##si, uint32_t, x); }       \
    if (x > -1 && x < 0x1p64) { UNARY(__fixuns##mode##di, uint64_t, x); }       \
    type tested___powi##mode##2(type, int);                                     \
    int power = next() % 41 - 20;                                               \
    CHECK(__powi##mode##2, __builtin_powi##suffix(x, power), x, power);         \
  }
CHECK_FORMAT(float, sf, f)
CHECK_FORMAT(double, df, )

#define CHECK_INTEGERS(type, mode, u, un)                \
  static void check_##type(type x, type y) {             \
    UNARY(__float##un##mode##sf, float, x);              \
    UNARY(__float##un##mode##df, double, x);             \
    type least = (type)(1ull << (8 * sizeof x - 1));     \
    if (y == 0 || (x < 0 && x == least && y == -1)) return; \
    BINARY(__##u##div##mode##3, x / y);                  \
    BINARY(__##u##mod##mode##3, x % y);                  \
  }
CHECK_INTEGERS(int32_t, si, , )
CHECK_INTEGERS(uint32_t, si, u, un)
CHECK_INTEGERS(int64_t, di, , )
CHECK_INTEGERS(uint64_t, di, u, un)

static void check_resizing(uint16_t bits, float single, double wide) {
  int y = 0;
  { half x = FROM_BITS(half, bits); UNARY(__extendhfsf2, float, x); UNARY(__extendhfdf2, double, x); }
  { float x = single; UNARY(__extendsfdf2, double, x); }
  { double x = wide; UNARY(__truncdfsf2, float, x); }
}

void *tested_memcpy(void *, void *, uint32_t), *tested_memmove(void *, void *, uint32_t);
void *tested_memset(void *, int, uint32_t);
int tested_memcmp(void *, void *, uint32_t);

static void check_memory(int to, int from, int length) {
  _Alignas(4) unsigned char want[64], got[64], other[64];
  for (int index = 0; index < 64; index++) want[index] = got[index] = next(), other[index] = next();
  memmove(want + to, want + from, length);
  report(tested_memmove(got + to, got + from, length) == got + to && !memcmp(want, got, 64), "memmove", to, length);
  memset(want + to, 0x1f0 + from, length);
  report(tested_memset(got + to, 0x1f0 + from, length) == got + to && !memcmp(want, got, 64), "memset", to, length);
  memcpy(want + to, other + from, length);
  report(tested_memcpy(got + to, other + from, length) == got + to && !memcmp(want, got, 64), "memcpy", to, length);
  got[next() % 40] = next();
  int order = memcmp(got + to, other + from, length), tested = tested_memcmp(got + to, other + from, length);
  report((order < 0) == (tested < 0) && (order > 0) == (tested > 0), "memcmp", to, length);
}

int main(void) {
  for (int round = 0; round < 1 << 16; round++) {
    uint64_t single = encoding(8, 23), wide = encoding(11, 52);
    /* Neighbours cancel. */
    int isNear = round % 4 == 0;
    check_float(FROM_BITS(float, single), FROM_BITS(float, isNear ? single + next() % 5 - 2 : encoding(8, 23)));
    check_double(FROM_BITS(double, wide), FROM_BITS(double, isNear ? wide + next() % 5 - 2 : encoding(11, 52)));
    check_resizing(round, FROM_BITS(float, single), FROM_BITS(double, wide));
    check_int32_t(pattern(32), pattern(32));
    check_uint32_t(pattern(32), pattern(32));
    check_int64_t(pattern(64), pattern(64));
    check_uint64_t(pattern(64), pattern(64));
  }
  for (int to = 0; to < 9; to++)
    for (int from = 0; from < 9; from++)
      for (int length = 0; length < 24; length++) check_memory(to, from, length);
  printf("%ld failures in %ld checks\n", failures, checks);
  return failures != 0;
}
