// Unusual ways to transfer control. The test compares the output with that of Clang's own build.
#include <setjmp.h>
#include <stdio.h>
#include <string.h>

static jmp_buf buffer;
__attribute__((noinline)) static void leave(int value) { longjmp(buffer, value); }

static int interpret(const unsigned char *code) {
  static void *const operations[] = {&&stop, &&increment, &&twice};
  int value = 0;
  goto *operations[*code++];
increment:
  value++;
  goto *operations[*code++];
twice:
  value *= 2;
  goto *operations[*code++];
stop:
  return value;
}

static int chosen(int x) { return x + 100; }
static void *resolve(void) { return chosen; }
int indirect(int) __attribute__((ifunc("resolve")));

long descend(long n, long a, long b, long c, long d, long e, long f, long g) {
  if (n == 0) return a + 2 * f + 3 * g;
  __attribute__((musttail)) return descend(n - 1, b, c, d, e, f, g, a + 1);
}

__attribute__((noinline)) int probed(int size) {
  char fixed[70000], dynamic[size];
  memset(fixed, 1, sizeof fixed);
  memset(dynamic, 2, size);
  return ((volatile char *)fixed)[0] + ((volatile char *)dynamic)[size - 1];
}

__attribute__((preserve_most, noinline)) void cold(int x) { printf("cold %d\n", x); }

int main(int count, char **arguments) {
  int before = count * 11;
  volatile int rounds = 0;
  int value = setjmp(buffer);
  printf("%d %d\n", value, before);
  if (++rounds < 3) leave(rounds * 5);
  int (*volatile pointer)(int) = indirect;
  printf("%d %d %d\n", interpret((const unsigned char *)"\1\2\1\2"), indirect(1), pointer(2));
  printf("%ld %d\n", descend(3000000, 1, 2, 3, 4, 5, 6, 7), probed(count * 50001));
  cold(before);
}
