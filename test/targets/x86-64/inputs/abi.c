#include <stdarg.h>
#include <stdio.h>

struct pair { long whole; double fraction; };
struct big { long words[40]; };
struct __attribute__((aligned(64))) wide { long word; };

struct pair halve(struct pair value) { return (struct pair){value.whole / 2, value.fraction / 2}; }
struct big fill(long first) {
  struct big result;
  for (int index = 0; index < 40; index++) result.words[index] = first + index;
  return result;
}
void show_big(int before, struct big value, int after) { printf("%d %ld %ld %d\n", before, value.words[0], value.words[39], after); }
void show_wide(int count, ...) {
  va_list list;
  va_start(list, count);
  printf("%ld\n", va_arg(list, struct wide).word);
  va_end(list);
}
