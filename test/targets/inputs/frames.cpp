// Returns from and throws through each shape of frame, with values waiting in the registers that callees save.
#include <stdio.h>
#ifdef __linux__
#include <pthread.h>
#define HUGE_FRAME 0x1234567
#else
#define HUGE_FRAME 0x123457
#endif

#define APART __attribute__((noinline))

static int caught, cleaned, returned;
static volatile long seed = 3;
struct Guard {
  ~Guard() { cleaned++; }
};

// Overwrites the saved registers first.
APART long leave(long throws, volatile char *place) {
  long a = seed, b = seed, c = seed, d = seed;
  double x = seed;
  float y = seed;
  fflush(stdout);
  *place = 0;
  if (throws) throw a + b + c + d + (long)(x * y);
  return a + b + c + d + x * y + *place;
}

template <int size> APART long fixed(long throws) {
  volatile char bytes[size];
  Guard guard;
  bytes[size - 1] = 7;
  return leave(throws, bytes) + bytes[size - 1] - 7;
}

APART long dynamic(long throws) {
  volatile char near[40000], *bytes = (char *)__builtin_alloca(seed * 5000);
  Guard guard;
  near[0] = bytes[14999] = 7;
  return leave(throws, bytes) + bytes[14999] - near[0];
}

APART long aligned(long throws) {
  alignas(256) volatile char bytes[300];
  char *volatile address = (char *)bytes;
  return leave(throws, bytes) + (long)address % 256;
}

APART long late(long throws) {
  if (throws > 1) return throws;
  long kept = seed;
  volatile char byte;
  return leave(throws, &byte) + kept - 3;
}

APART long many(long a, long b, long c, long d, long e, long f, long g, long h, long throws, long zero) {
  volatile char byte;
  return leave(throws, &byte) + a + b + c + d + e + f + g + h + zero - 36;
}

APART long onStack(long throws) { return many(1, 2, 3, 4, 5, 6, 7, 8, throws, 0); }

// Leaving so large a frame takes a scratch register, and so does the jump.
APART long jump(long throws) {
  volatile char bytes[HUGE_FRAME];
  long (*volatile target)(long) = late;
  bytes[0] = bytes[sizeof bytes - 1] = 1;
  [[clang::musttail]] return target(throws);
}

APART void check(long (*shape)(long)) {
  long a = seed + 1, b = seed + 2, c = seed + 3;
  double x = seed + 4;
  float y = seed + 5;
  try {
    shape(1);
  } catch (long value) {
    caught += value == 21 && a * b * c == 120 && x * y == 56;
  }
  returned += shape(0) == 21 && a + b + c == 15 && x + y == 15;
}

static void *checkAll(void *) {
  long (*shapes[])(long) = {fixed<5000>, fixed<HUGE_FRAME>, dynamic, aligned, late, onStack, jump};
  for (auto shape : shapes) check(shape);
  return nullptr;
}

int main() {
#ifdef __linux__
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, 32 << 20);
  pthread_t thread;
  pthread_create(&thread, &attributes, checkAll, nullptr);
  pthread_join(thread, nullptr);
#else
  checkAll(nullptr);
#endif
  printf("caught %d, cleaned %d, returned %d\n", caught, cleaned, returned);
}
