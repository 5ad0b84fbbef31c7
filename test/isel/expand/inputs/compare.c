/* Calls both builds of each case on the same operands, and prints the first difference of each. */
#define _GNU_SOURCE
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { OPERANDS = 3, SPACE = 256, TRIALS = 2000 };

typedef void Function(void *result, void *first, void *second, void *third);
typedef struct {
  const char *values;
  int count, size, lanes;
} Operand;
typedef struct {
  const char *name;
  Function *actual, *expected;
  Operand operands[OPERANDS];
} Case;

#include "cases.h"

/* LLVM's code rounds to bfloat through these, which libgcc has only since version 13. */
_Float128 frexpf128(_Float128, int *), ldexpf128(_Float128, int), rintf128(_Float128);
float __trunctfbf2(_Float128 value) {
  int exponent;
  frexpf128(value, &exponent);
  int unit = exponent - 8 < -133 ? -133 : exponent - 8;
  union { float number; uint32_t bits; } result = {ldexpf128(rintf128(ldexpf128(value, -unit)), unit)};
  result.bits >>= 16;
  return result.number;
}
float __truncxfbf2(long double value) { return __trunctfbf2(value); }
float __truncdfbf2(double value) { return __trunctfbf2(value); }
float __truncsfbf2(float value) { return __trunctfbf2(value); }

static uint64_t state;
static int below(int limit) {
  state = state * 6364136223846793005u + 1442695040888963407u;
  return (state >> 33) % limit;
}

static void show(const char *label, const unsigned char *bytes, int size) {
  printf(" %s=", label);
  while (size > 0) printf("%02x", bytes[--size]);
}

static void compare(const Case *test) {
  state = 1;
  for (int trial = 0; trial < TRIALS; trial++) {
    _Alignas(64) unsigned char in[OPERANDS][SPACE] = {0}, actual[SPACE] = {0}, expected[SPACE] = {0};
    for (int index = 0; index < OPERANDS; index++) {
      Operand operand = test->operands[index];
      for (int lane = 0; lane < operand.lanes; lane++)
        memcpy(in[index] + lane * operand.size, operand.values + below(operand.count) * operand.size, operand.size);
    }
    test->actual(actual, in[0], in[1], in[2]);
    test->expected(expected, in[0], in[1], in[2]);
    if (memcmp(actual, expected, SPACE) == 0) continue;

    int size = SPACE;
    while (!actual[size - 1] && !expected[size - 1]) size--;
    printf("%s:", test->name);
    for (int index = 0; index < OPERANDS && test->operands[index].lanes; index++)
      show("operand", in[index], test->operands[index].size * test->operands[index].lanes);
    show("actual", actual, size);
    show("expected", expected, size);
    printf("\n");
    return;
  }
}

int main(void) {
  int count = sizeof cases / sizeof *cases;
  for (int index = 0; index < count; index++) compare(&cases[index]);
  printf("compared %d\n", count);
}
