// Checks every operation, width and ordering against plain arithmetic, and then, where there are threads, under contention.
#include <stdio.h>

#ifdef __linux__
#include <pthread.h>
#define WIDEST __int128
#else
#define WIDEST long
#endif

#define EXPECT(condition) \
  if (!(condition)) printf("%s, line %d: %s\n", __func__, __LINE__, #condition)

static volatile WIDEST samples[] = {0, 1, -1, 0x7f, 0x8081, -0x12345678, (WIDEST)0x180000000, -((WIDEST)5 << 4 * sizeof(WIDEST))};

// The neighbours catch an access that is too wide.
#define UPDATE(T, operation, order, wanted) \
  cells[1] = a; \
  EXPECT(__atomic_##operation(&cells[1], b, order) == a && cells[1] == (T)(wanted) && cells[2] == 9)

#define CHECKS(name, T, load, store, both) \
  __attribute__((noinline)) static void name(T a, T b) { \
    static T cells[3] = {9, 9, 9}; \
    UPDATE(T, exchange_n, both, b); \
    UPDATE(T, fetch_add, load, (unsigned WIDEST)a + b); \
    UPDATE(T, fetch_sub, store, (unsigned WIDEST)a - b); \
    UPDATE(T, fetch_and, both, a & b); \
    UPDATE(T, fetch_nand, load, ~(a & b)); \
    UPDATE(T, fetch_or, store, a | b); \
    UPDATE(T, fetch_xor, both, a ^ b); \
    UPDATE(T, fetch_max, load, a > b ? a : b); \
    UPDATE(T, fetch_min, store, a < b ? a : b); \
    __atomic_store_n(&cells[1], a, store); \
    __atomic_thread_fence(both); \
    EXPECT(__atomic_load_n(&cells[1], load) == a); \
    T seen = b; \
    EXPECT(__atomic_compare_exchange_n(&cells[1], &seen, ~a, 0, both, load) == (a == b)); \
    EXPECT(seen == a && cells[1] == (a == b ? (T)~a : a) && cells[2] == 9); \
  }

CHECKS(s8, signed char, __ATOMIC_ACQUIRE, __ATOMIC_RELEASE, __ATOMIC_ACQ_REL)
CHECKS(u8, unsigned char, __ATOMIC_RELAXED, __ATOMIC_RELAXED, __ATOMIC_RELAXED)
CHECKS(s16, short, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST)
CHECKS(u16, unsigned short, __ATOMIC_ACQUIRE, __ATOMIC_RELEASE, __ATOMIC_ACQUIRE)
CHECKS(s32, int, __ATOMIC_RELAXED, __ATOMIC_RELEASE, __ATOMIC_RELEASE)
CHECKS(u32, unsigned, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST)
CHECKS(s64, long, __ATOMIC_ACQUIRE, __ATOMIC_RELEASE, __ATOMIC_ACQ_REL)
CHECKS(u64, unsigned long, __ATOMIC_RELAXED, __ATOMIC_RELAXED, __ATOMIC_RELAXED)
CHECKS(widest, WIDEST, __ATOMIC_ACQUIRE, __ATOMIC_RELEASE, __ATOMIC_SEQ_CST)

#ifdef __linux__
static unsigned char narrow;
static long wide, locked;
static int lock;
static __int128 pair;
static double real;

static void *contend(void *unused) {
  for (int round = 0; round < 20000; round++) {
    __atomic_fetch_add(&narrow, 1, __ATOMIC_RELAXED);
    __atomic_fetch_sub(&wide, 3, __ATOMIC_SEQ_CST);
    __atomic_fetch_add(&pair, ((__int128)1 << 64) + 1, __ATOMIC_SEQ_CST);
    __atomic_fetch_add(&real, 0.5, __ATOMIC_SEQ_CST);
    while (!__sync_bool_compare_and_swap(&lock, 0, 1)) sched_yield();
    locked++;
    __atomic_store_n(&lock, 0, __ATOMIC_RELEASE);
  }
  return unused;
}
#endif

int main(void) {
  for (int index = 0; index < 64; index++) {
    WIDEST a = samples[index / 8], b = samples[index % 8];
    s8(a, b), u8(a, b), s16(a, b), u16(a, b), s32(a, b), u32(a, b), s64(a, b), u64(a, b), widest(a, b);
  }
#ifdef __linux__
  pthread_t other;
  pthread_create(&other, 0, contend, 0);
  contend(0);
  pthread_join(other, 0);
  double sum;
  __atomic_load(&real, &sum, __ATOMIC_ACQUIRE);
  printf("%d %ld %ld %ld %.1f %ld\n", narrow, wide, (long)(pair >> 64), (long)pair, sum, locked);
#else
  puts("done");
#endif
}
