#include "data.h"

KERNEL uint32_t dot(const uint32_t *left, const uint32_t *right, int count) {
  uint32_t sum = 0;
  for (int index = 0; index < count; index++) sum += left[index] * right[index];
  return sum;
}

KERNEL int64_t dot_of_samples(const int16_t *left, const int16_t *right, int count) {
  int64_t sum = 0;
  for (int index = 0; index < count; index++) sum += left[index] * right[index];
  return sum;
}

KERNEL float dot_of_floats(const float *left, const float *right, int count) {
  float sum = 0;
  for (int index = 0; index < count; index++) sum += left[index] * right[index];
  return sum;
}

uint32_t words[48];
int16_t samples[48];
float floats[48];

int main(void) {
  uint32_t hash = 0;
  for (int index = 0; index < 48; index++) {
    words[index] = next();
    samples[index] = next();
    floats[index] = samples[index] / 7.0f;
  }
  for (int count = 0; count <= 24; count++) {
    hash = mix(hash, dot(words, words + 24, count));
    hash = mix(hash, dot_of_samples(samples, samples + 24, count) >> 3);
  }
  return mix(hash, (int32_t)dot_of_floats(floats, floats + 24, 24));
}
