/* Runs each generated case on the same inputs, and prints a hash of all that it stored. */
#include <stdio.h>
#include <string.h>

extern void (*const cases[])(const unsigned char *in, unsigned char *out);

enum { ROUNDS = 48, INPUTS = 6, INPUT_BYTES = 512, OUTPUT_BYTES = 2048 };

static unsigned char inputs[ROUNDS][INPUTS * INPUT_BYTES];

static unsigned next(void) {
  static unsigned long long state = 1;
  state = state * 6364136223846793005u + 1442695040888963407u;
  return state >> 40;
}

int main(void) {
  /* Runs of equal bytes make carries, and inputs that nearly agree make comparisons look at every limb. */
  for (int round = 0; round < ROUNDS; round++) {
    unsigned char *in = inputs[round];
    for (int i = 0; i < INPUTS * INPUT_BYTES; i++) {
      if (round % 4 == 0 || next() % 16 == 0) in[i] = next();
      else if (round % 4 == 1 && i >= INPUT_BYTES) in[i] = in[i - INPUT_BYTES];
      else in[i] = round % 4 == 2 ? 0xff : 0;
    }
  }
  for (int index = 0; cases[index]; index++) {
    unsigned hash = 0;
    for (int round = 0; round < ROUNDS; round++) {
      unsigned char out[OUTPUT_BYTES];
      memset(out, 0x5a, sizeof out);
      cases[index](inputs[round], out);
      for (int i = 0; i < OUTPUT_BYTES; i++) hash = hash * 31 + out[i];
    }
    printf("%08x\n", hash);
    fflush(stdout);
  }
}
