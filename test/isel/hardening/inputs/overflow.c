/* With an argument, writes past the end of a buffer. */
#include <stdio.h>
#include <string.h>

__attribute__((noinline)) static void fill(char *buffer, size_t length) { memset(buffer, 'x', length); }

int main(int count, char **arguments) {
  char buffer[24];
  fill(buffer, count > 1 ? 40 : sizeof buffer);
  printf("%.3s\n", buffer);
  return 0;
}
