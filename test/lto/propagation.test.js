import { test } from 'uvu';
import { needing } from '../support/index.js';
import { assertSymbols, EXPECT, Project } from './support.js';

const withClang = needing(test, 'clang', 'cc', 'c++', 'nm');

withClang('a variable is folded only if nothing can write it', async () => {
  const project = new Project({
    'a.c': `${EXPECT}
      extern int never_written, written_by_dead_code, table[4], written, escaped, copied_to, written_natively, exchanged;
      void write_all(void), write_natively(void);
      int main(void) {
        write_all();
        write_natively();
        EXPECT(never_written == 1 && written_by_dead_code == 1 && table[2] == 3);
        EXPECT(written == 2 && escaped == 2 && copied_to == 2 && written_natively == 2 && exchanged == 2);
      }`,
    'b.c': `
      int never_written = 1, written_by_dead_code = 1, table[4] = {1, 2, 3, 4};
      int written = 1, escaped = 1, copied_to = 1, written_natively = 1, exchanged = 1;
      int *volatile pointer = &escaped;`,
    'c.c': `
      extern int written_by_dead_code, written, copied_to, exchanged, *volatile pointer;
      void dead(void) { written_by_dead_code = 2; }
      __attribute__((noinline)) void write_all(void) {
        written = *pointer = 2;
        __builtin_memcpy(&copied_to, pointer, sizeof(int));
        __atomic_exchange_n(&exchanged, 2, __ATOMIC_RELAXED);
      }`,
    'native.c': 'extern int written_natively; void write_natively(void) { written_natively = 2; }',
  });
  await Promise.all([project.emitIr('a.c b.c c.c'), project.tool('cc -c native.c')]);
  await project.check(`cc native.o ${await project.optimize('a.ll b.ll c.ll native.o')}`);
  assertSymbols(await project.symbols('out/a.o'), {
    never_written: undefined,
    written_by_dead_code: undefined,
    table: undefined,
    written: 'U',
  });
});

withClang('a call goes only if its callee, through every module, does nothing', async () => {
  const project = new Project({
    'a.cpp': `${EXPECT}
      extern int value;
      int computes(int), reads(), writes(), spins(int), recurses(int), touches_volatile(), replaceable();
      void throws(), cleans_up();
      struct Guard { ~Guard() { cleans_up(); } };
      __attribute__((noinline)) int keeps_calls(int n) { spins(n); recurses(n); return touches_volatile(), 0; }
      int main(int count, char **) {
        computes(count);
        int before = reads();
        writes();
        EXPECT(before == 0 && reads() == 1);
        value = 5;
        EXPECT(reads() == 5);
        replaceable();
        EXPECT(value == 6);
        try { throws(); EXPECT(0); } catch (int) {}
        try { value = reads(); } catch (...) { cleans_up(); }
        return keeps_calls(count);
      }`,
    'b.cpp': `
      #define APART __attribute__((noinline))
      int square(int), load(), store();
      void raise();
      APART int computes(int n) { return square(n) + 1; }
      APART int reads() { return load(); }
      APART int writes() { return store(); }
      APART void throws() { raise(); }
      APART void cleans_up() { store(); }
      APART int spins(int n) { if (n == 0) for (;;) {} return n; }
      APART int recurses(int n) { return n == 1 ? 0 : recurses(n + 2) ^ recurses(n + 4); }
      volatile int port;
      APART int touches_volatile() { return port; }
      __attribute__((weak)) int replaceable() { return 0; }`,
    'c.cpp': `
      #define APART __attribute__((noinline))
      int value;
      APART int square(int n) { return n * n; }
      APART int load() { return value; }
      APART int store() { return ++value; }
      APART void raise() { throw 1; }`,
    'native.cpp': 'extern int value; int replaceable() { return ++value; }',
  });
  await Promise.all([project.emitIr('-fno-finite-loops a.cpp b.cpp c.cpp'), project.tool('c++ -c native.cpp')]);
  await project.check(`c++ native.o ${await project.optimize('a.ll b.ll c.ll native.o')}`);
  assertSymbols(await project.symbols('out/a.o'), {
    _Z8computesi: undefined,
    _Z9cleans_upv: undefined,
    _Z5spinsi: 'U',
    _Z8recursesi: 'U',
    _Z16touches_volatilev: 'U',
  });
});

withClang("a program's own allocator serves it and the C library", async () => {
  const project = new Project({
    'a.c': `${EXPECT}
      #include <string.h>
      int allocations(void);
      int main(void) { int before = allocations(); char *volatile copy = strndup("text", before + 2); EXPECT(allocations() > before); }`,
    'b.c': `
      static _Alignas(16) char heap[1 << 16];
      static volatile int used, count;
      int allocations(void) { return count; }
      void *malloc(unsigned long size) { count++; used += (size + 15) & -16; return heap + sizeof heap - used; }
      void free(void *block) {}`,
  });
  await project.emitIr('a.c b.c');
  await project.check(`cc ${await project.optimize('a.ll b.ll')}`);
});

test.run();
