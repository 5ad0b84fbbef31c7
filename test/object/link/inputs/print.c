#include <stdio.h>

volatile long long numerator = 10000000000;
int order;
void absent(void) __attribute__((weak));

__attribute__((constructor(200))) static void second(void) { order = order * 10 + 2; }
__attribute__((constructor(101))) static void first(void) { order = order * 10 + 1; }

/* RAM is too far from flash for a branch, in either direction. */
__attribute__((section(".ramfunc"), noinline)) int in_ram(int value) {
  puts("in RAM");
  return value + 1;
}

int main(void) {
  absent();
  printf("%d %lld %.3f\n", order, numerator / 7, in_ram(2) / 8.0);
  return 7;
}
