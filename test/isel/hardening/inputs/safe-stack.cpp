// Prints each expectation that fails.
#include <setjmp.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#define APART __attribute__((noinline))
#define EXPECT(condition) ((condition) ? 0 : puts(#condition))

extern "C" char *__get_unsafe_stack_ptr(), *__get_unsafe_stack_top();

struct Large {
  char bytes[100];
};
static jmp_buf jump;
static volatile int five = 5;

APART static void use(void *object, size_t size) {
  EXPECT((char *)object >= __get_unsafe_stack_ptr() && (char *)object + size <= __get_unsafe_stack_top());
  memset(object, 1, size);
}

APART int byValue(Large large) {
  int last = large.bytes[five];
  use(&large, sizeof large);
  return last;
}

APART void overAligned() {
  alignas(256) char buffer[10];
  volatile uintptr_t address = (uintptr_t)buffer;
  use(buffer, sizeof buffer);
  EXPECT(address % 256 == 0);
}

APART void leave(bool throws) {
  char buffer[50];
  use(buffer, sizeof buffer);
  if (throws) throw 1;
  longjmp(jump, 1);
}

APART void reenter() {
  char *top = __get_unsafe_stack_ptr();
  if (!setjmp(jump)) leave(false);
  EXPECT(__get_unsafe_stack_ptr() == top);
}

APART void dynamic() {
  char *top = __get_unsafe_stack_ptr();
  for (int round = 1; round < five; round++) {
    long numbers[round * five];
    use(numbers, sizeof numbers);
    char *inner = __get_unsafe_stack_ptr();
    try {
      leave(true);
    } catch (int) {
      EXPECT(__get_unsafe_stack_ptr() == inner);
    }
  }
  EXPECT(__get_unsafe_stack_ptr() == top);
}

int main() {
  char *top = __get_unsafe_stack_ptr();
  Large large = {"abcdefgh"};
  EXPECT(byValue(large) == 'f' && large.bytes[5] == 'f');
  overAligned();
  reenter();
  dynamic();
  EXPECT(__get_unsafe_stack_ptr() == top);
  puts("done");
}
