// A program, or with LIBRARY the library that it needs. Each thread must see variables of its own.
#define MODEL(name) __thread __attribute__((tls_model(name)))

#ifdef LIBRARY
MODEL("global-dynamic") int general = 1;
static MODEL("local-dynamic") int local = 2;
MODEL("initial-exec") int initial = 3;

// The arguments stay in registers while the descriptors are called.
int step(int one, double ten) { return (general += one) * ten * 100 + (local += one) * ten * ten; }
#else
#include <pthread.h>
#include <stdio.h>

extern __thread int initial;
int step(int, double);
// Its end needs both halves of the offset.
static MODEL("local-exec") volatile char own[70000] = {[69999] = 4};
static MODEL("local-exec") volatile long after;

static void *count(void *unused) { return (void *)(step(1, 10) + ++initial * 10 + ++own[69999] + after); }

int main(void) {
  void *first = count(0), *other;
  pthread_t thread;
  pthread_create(&thread, 0, count, 0);
  pthread_join(thread, &other);
  printf("%ld %ld %ld\n", (long)first, (long)other, (long)count(0));
}
#endif
