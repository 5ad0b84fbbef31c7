// Runs on a stack with a forbidden page in its middle, which frames that were not probed would step over.
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>

enum { HALF = 1 << 20 };
static sigjmp_buf escape;
static volatile int stopped, size = HALF + HALF / 2;

static void stop(int signal) { siglongjmp(escape, ++stopped); }

__attribute__((noinline)) static void touch(volatile char *bytes) { *bytes = 1; }

__attribute__((noinline)) static void fixed(void) {
  char bytes[HALF + HALF / 2];
  touch(bytes);
}

__attribute__((noinline)) static void dynamic(void) { touch(__builtin_alloca(size)); }

static void *descend(void *unused) {
  static char spare[1 << 17];
  sigaltstack(&(stack_t){.ss_sp = spare, .ss_size = sizeof spare}, 0);
  if (!sigsetjmp(escape, 1)) fixed();
  if (!sigsetjmp(escape, 1)) dynamic();
  return unused;
}

int main(void) {
  char *stack = mmap(0, 2 * HALF, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  mprotect(stack + HALF, 4096, PROT_NONE);
  sigaction(SIGSEGV, &(struct sigaction){.sa_handler = stop, .sa_flags = SA_ONSTACK}, 0);
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstack(&attributes, stack, 2 * HALF);
  pthread_t thread;
  pthread_create(&thread, &attributes, descend, 0);
  pthread_join(thread, 0);
  printf("stopped %d\n", stopped);
}
