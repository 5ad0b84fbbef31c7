#include "data.h"

KERNEL void multiply(int32_t *restrict product, const int32_t *left, const int32_t *right, int rows, int depth,
                     int columns) {
  for (int row = 0; row < rows; row++)
    for (int column = 0; column < columns; column++) {
      int32_t sum = 0;
      for (int index = 0; index < depth; index++) sum += left[row * depth + index] * right[index * columns + column];
      product[row * columns + column] = sum;
    }
}

int32_t left[72], right[72], product[36];

int main(void) {
  uint32_t hash = 0;
  for (int index = 0; index < 72; index++) left[index] = next() % 4096, right[index] = (int8_t)next();
  for (int depth = 0; depth <= 12; depth += 1 + depth / 3) {
    int rows = 1 + next() % 6, columns = 1 + next() % 6;
    multiply(product, left, right, rows, depth, columns);
    for (int index = 0; index < rows * columns; index++) hash = mix(hash, product[index]);
  }
  return hash;
}
