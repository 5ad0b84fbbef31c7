import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { needing } from '../support/index.js';
import { assertSymbols, EXPECT, Project } from './support.js';

const withClang = needing(test, 'clang', 'cc', 'c++', 'nm');
const withLinker = needing(test, 'cc', 'nm');

const LINKAGES = {
  'a.c': `${EXPECT}
    #define WEAK __attribute__((weak))
    WEAK int overridden(void) { return 1; }
    WEAK int first_weak(void) { return 1; }
    WEAK int native_wins(void) { return 1; }
    WEAK const int weak_constant = 1, native_constant = 1;
    WEAK int weak_or_common = 1;
    int beats_native(void) { return 1; }
    int common[2], common_or_strong;
    WEAK int absent(void), present(void);
    WEAK int replaced_base(void) { return 1; }
    int old_base(void) __attribute__((alias("replaced_base")));
    WEAK int set_base(void) { return 1; }
    asm(".globl set_alias; .set set_alias, set_base");
    int set_alias(void), chain_end(void), chosen(void), native_calls(void), fill_common(void), from_assembly(void);
    WEAK int jumps(int i) { static void *table[] __attribute__((used)) = {&&x, &&y}; goto *table[i]; x: return 1; y: return 3; }
    extern const int __start_items[], __stop_items[];
    __attribute__((section("items"), used)) static const int item = 1;
    extern int constructed;
    int main(void) {
      EXPECT(overridden() == 2 && first_weak() == 1 && native_wins() == 3 && beats_native() == 1);
      EXPECT(weak_constant == 2 && native_constant == 3 && weak_or_common == 0);
      EXPECT(fill_common() == 7 && common[1] == 1 && common_or_strong == 2);
      EXPECT(!absent && present && present() == 2);
      EXPECT(replaced_base() == 2 && old_base() == 1);
      EXPECT(set_base() == 2 && set_alias() == 1);
      EXPECT(chain_end() == 4 && chosen() == 4 && jumps(0) == 2);
      EXPECT(native_calls() == 6 && from_assembly() == 8 && constructed);
      EXPECT(__stop_items - __start_items == 2);
    }`,
  'b.c': `
    int overridden(void) { return 2; }
    __attribute__((weak)) int first_weak(void) { return 2; }
    const int weak_constant = 2;
    int common[8], common_or_strong = 2, weak_or_common, constructed;
    int fill_common(void) { for (int i = 0; i < 8; i++) common[i] = i; return common[7]; }
    int present(void) { return 2; }
    int replaced_base(void) { return 2; }
    int set_base(void) { return 2; }
    int jumps(int i) { return 2; }
    static int chain_start(void) { return 4; }
    int chain_middle(void) __attribute__((weak, alias("chain_start")));
    int chain_end(void) __attribute__((alias("chain_middle")));
    static void *choose(void) { return chain_start; }
    int chosen(void) __attribute__((ifunc("choose")));
    int for_native(void) { return 5; }
    int for_assembly(void) { return 8; }
    __attribute__((section("items"))) const int other_item = 2;
    __attribute__((constructor)) void construct(void) { constructed = 1; }
    __attribute__((used)) int marked(void) { return 0; }
    int named(void) { return 0; }
    int missing(void);
    int dead(void) { return missing(); }
    int dead_data[100] = {1};`,
  'c.c': `
    int for_assembly(void);
    int from_assembly(void) { int (*p)(void); asm(LOAD_ADDRESS : "=r"(p)); return p(); }`.replace(
    'LOAD_ADDRESS',
    process.arch === 'x64' ? '"lea for_assembly(%%rip), %0"' : '"adr %0, for_assembly"',
  ),
  'native.c': `
    int native_wins(void) { return 3; }
    const int native_constant = 3;
    __attribute__((weak)) int beats_native(void) { return 3; }
    int for_native(void);
    int native_calls(void) { return for_native() + beats_native(); }`,
};

withClang('each name gets the definition that the system linker would give it', async () => {
  const project = new Project(LINKAGES);
  await Promise.all([project.emitIr('-fcommon a.c b.c c.c'), project.tool('cc -c native.c')]);
  for (const level of ['-O0', '-O2']) {
    const objects = await project.optimize(`${level} --export named a.ll b.ll c.ll native.o`);
    await project.check(`cc ${objects} native.o`);
    assertSymbols(await project.symbols('out/b.o'), {
      dead: undefined,
      dead_data: undefined,
      missing: undefined,
      first_weak: undefined,
      construct: 't',
      marked: 'T',
      named: 'T',
      for_native: 'T',
      for_assembly: 'T',
    });
  }
});

const SHARED_HEADER = `
  #include <stdexcept>
  int next();
  inline int &counter() { static int count = next(); return count; }
  inline int initialized = next();
  inline thread_local int per_thread = next();
  inline int tiny() { return 1; }
  template <class T> struct Box { T value; __attribute__((noinline)) Box() : value(next()) {} };
  struct Failure : std::runtime_error { using runtime_error::runtime_error; };
  struct Guard { int &count; ~Guard() { count++; } };`;

withClang('C++ keeps one of each inline entity, with its constructors, exceptions and allocator', async () => {
  const project = new Project({
    'shared.h': SHARED_HEADER,
    'a.cpp': `#include "shared.h"
      template struct Box<int>;
      struct Derived : Box<int> { Derived(); };
      Derived::Derived() {}
      int derive() { return Derived().value; }
      int bump() { return ++counter(); }
      int (*tiny_of_a())() { return tiny; }
      void fail() { throw Failure("a message that is too long to be stored in place"); }
      void guarded(int &count) { Guard guard{count}; fail(); }`,
    'b.cpp': `${EXPECT}
      #include "shared.h"
      #include <cstdlib>
      template struct Box<int>;
      int derive(), bump(), (*tiny_of_a())(), calls, allocations;
      void guarded(int &);
      int next() { return ++calls; }
      void *operator new(size_t size) { allocations++; return malloc(size); }
      int main() {
        EXPECT(initialized == 1 && calls == 1);
        EXPECT(bump() == 3 && counter() == 3 && per_thread == 3 && per_thread == 3);
        EXPECT(derive() == 4 && Box<int>().value == 5);
        EXPECT(tiny_of_a() == tiny);
        int count = 0;
        try { guarded(count); } catch (const Failure &) { count += 10; }
        EXPECT(count == 11 && allocations == 1);
      }`,
  });
  await project.emitIr('-std=c++17 -g a.cpp b.cpp');
  for (const level of ['-O0', '-O2']) await project.check(`c++ ${await project.optimize(`${level} a.ll b.ll`)}`);
});

withLinker('every copy of a comdat keeps the aliases into it', async () => {
  const group = (linkage) => `
    $${linkage} = comdat any
    @${linkage}_alias = ${linkage} alias i32 (), ptr @${linkage}_base
    define ${linkage} i32 @${linkage}_base() noinline comdat($${linkage}) { ret i32 0 }`;
  const groups = group('weak_odr') + group('linkonce_odr');
  const project = new Project({
    'a.ll': `${groups}
      @bases = global [2 x ptr] [ptr @weak_odr_base, ptr @linkonce_odr_base]`,
    'b.ll': `${groups}
      @aliases = global [2 x ptr] [ptr @weak_odr_alias, ptr @linkonce_odr_alias]
      define i32 @main() {
        %first = load volatile ptr, ptr @aliases
        %second = load volatile ptr, ptr getelementptr (ptr, ptr @aliases, i64 1)
        call i32 %first()
        %result = call i32 %second()
        ret i32 %result
      }`,
  });
  await project.check(`cc ${await project.optimize('--export bases a.ll b.ll')}`);
});

withLinker('a shared library keeps what is not hidden, and its weak symbols can be replaced', async () => {
  const project = new Project({
    'a.ll': `
      @setting = global i32 1
      define linkonce_odr i32 @instance() { ret i32 10 }
      define linkonce_odr i32 @unused_inline() { ret i32 0 }
      define weak i32 @hook() { ret i32 0 }
      define hidden i32 @inner() {
        %value = load i32, ptr @setting
        ret i32 %value
      }
      define hidden void @unused() { ret void }`,
    'b.ll': `
      define weak_odr i32 @instance() { ret i32 10 }
      declare i32 @hook()
      declare hidden i32 @inner()
      define i32 @entry() {
        %a = call i32 @hook()
        %b = call i32 @inner()
        %sum = add i32 %a, %b
        ret i32 %sum
      }`,
    'main.c': `${EXPECT}
      extern int setting;
      int entry(void), instance(void);
      int hook(void) { return 100; }
      int main(void) { setting = 2; EXPECT(entry() == 102 && instance() == 10); }`,
  });
  await project.tool(`cc -shared -o libboth.so ${await project.optimize('--export-dynamic a.ll b.ll')}`);
  await project.check('cc main.c -L. -lboth');
  assertSymbols(await project.symbols('libboth.so'), { unused: undefined, unused_inline: undefined, instance: 'W' });
});

withLinker('duplicate and undefined symbols name their modules', async () => {
  const user = (name) => `
    declare void @nowhere()
    declare extern_weak void @optional()
    define void @${name}() {
      call void @nowhere()
      call void @optional()
      ret void
    }`;
  const project = new Project({
    'a.ll': user('main'),
    'b.ll': user('other'),
    'dead.ll': user('dead'),
    'again.ll': '@"\\01main" = global i32 0',
    'native.c': 'void other(void) {}',
  });
  await project.tool('cc -c native.c');
  assert.is(
    await project.refusal('a.ll b.ll again.ll native.o'),
    "stoa: error: duplicate symbol 'main': defined in a.ll and in again.ll\n" +
      "stoa: error: duplicate symbol 'other': defined in b.ll and in native.o\n",
  );
  assert.is(
    await project.refusal('--no-undefined --export other a.ll b.ll dead.ll'),
    "stoa: error: undefined symbol 'nowhere': used in a.ll, b.ll\n",
  );
});

test.run();
