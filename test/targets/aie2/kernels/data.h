/* Test data that no optimizer can see through, and a checksum for results. */
#include <stdint.h>

#define KERNEL __attribute__((noinline))

static volatile uint32_t seed = 1;

static inline uint32_t next(void) { return (seed = seed * 1664525 + 1013904223) >> 8; }

static inline uint32_t mix(uint32_t hash, uint32_t value) { return (hash ^ value ^ hash >> 15) * 16777619; }
