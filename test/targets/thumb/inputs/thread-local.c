// A program without threads can still supply one block for its thread-local variables.
#include <stdio.h>

static _Thread_local int first, second[3];
static char block[64] __attribute__((aligned(8)));

void *__aeabi_read_tp(void) { return block; }

int main(void) {
  volatile int *one = &first, *other = &second[2];
  *one = 4, *other = 2;
  printf("%d%d %d\n", first, second[2], (char *)other > block && (char *)other < block + 64);
}
