#include <assert.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#define HOLDS(name, bytes) \
  extern char name[];      \
  assert(memcmp(name, bytes, sizeof bytes - 1) == 0)

extern int table[], outer, verbatim, tentative, *viaTwin, *maybe, *pointerLanes[];
extern const int relative[];
extern char *const pointers[], *before, wide[], __start_set[], __stop_set[];
extern long double extended;
extern uint64_t folded, far;
extern const int64_t distance;
extern _Thread_local int perThread, perThreadZero;

int main(void) {
  HOLDS(odd, "\xff\xff\x0f\0");
  HOLDS(wide, "\xfe\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff");
  HOLDS(padded, "\1\0\0\0\2\0\0\0\3\0");
  HOLDS(packed, "\1\2\1\0\0");
  HOLDS(flags, "\x0d\x02");
  HOLDS(lanes, "\xfe\xff\xff\5\0\0");
  HOLDS(recast, "\1\2\3\4");
  assert(extended == 3 && folded == 40);

  assert(*(int *)pointers[0] == 12 && strcmp(pointers[1], "lo") == 0 && *(int *)pointers[2] == 77);
  assert(*pointerLanes[0] == 11 && *pointerLanes[1] == 13);
  assert(far == (uintptr_t)table + 0x8000000000000001);
  assert((uintptr_t)before + 5000000000 == (uintptr_t)pointers[2]);
  assert(distance == (intptr_t)table - (intptr_t)wide);
  assert((intptr_t)relative + relative[0] == (intptr_t)table);
  assert(((int (*)(int))((intptr_t)relative + relative[1]))(-4) == 4);

  assert(maybe == NULL && outer == 13 && verbatim == 5 && viaTwin == &verbatim && tentative == 0);
  assert(perThread == 9 && perThreadZero == 0);
  assert(__stop_set - __start_set == 3 && memcmp(__start_set, "\1\2\0", 3) == 0);
  puts("checked");
}
