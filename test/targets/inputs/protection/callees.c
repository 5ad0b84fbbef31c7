int twice(int value) { return 2 * value; }
long widen(long value) { return value; }
__attribute__((noinline)) int apply(int (*function)(int), int value) { return function(value); }
