#include <stdlib.h>

extern char data_image[], data_start[], data_end[];
void initialise_monitor_handles(void), __libc_init_array(void);
int main(void);

void _init(void) {}
void _fini(void) {}

void reset(void) {
  /* Turns the FPU on. */
  *(volatile unsigned *)0xe000ed88 = 0xf00000;
  for (volatile char *to = data_start, *from = data_image; to < data_end;) *to++ = *from++;
  initialise_monitor_handles();
  __libc_init_array();
  exit(main());
}
