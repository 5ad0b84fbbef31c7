#include "data.h"

/* A filter in Q15, with rounding and saturation. */
KERNEL void fir(int16_t *restrict output, const int16_t *input, int count, const int16_t *taps, int tapCount) {
  for (int sample = 0; sample < count; sample++) {
    int32_t sum = 1 << 14;
    for (int tap = 0; tap < tapCount; tap++) sum += taps[tap] * input[sample + tapCount - 1 - tap];
    sum >>= 13;
    output[sample] = sum > INT16_MAX ? INT16_MAX : sum < INT16_MIN ? INT16_MIN : sum;
  }
}

int16_t input[40], output[24], taps[16];

int main(void) {
  uint32_t hash = 0;
  for (int index = 0; index < 40; index++) input[index] = next();
  for (int index = 0; index < 16; index++) taps[index] = (int16_t)next() / 8;
  for (int tapCount = 1; tapCount <= 16; tapCount += 3) {
    fir(output, input, 24, taps, tapCount);
    for (int index = 0; index < 24; index++) hash = mix(hash, output[index]);
  }
  return hash;
}
