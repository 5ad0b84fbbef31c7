import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { needing } from '../support/index.js';
import { assertSymbols, EXPECT, Project } from './support.js';

const withClang = needing(test, 'clang', 'cc', 'nm');
const withLinker = needing(test, 'cc', 'nm');

const PROGRAM = {
  'a.c': `${EXPECT}
    #include <setjmp.h>
    struct Big { long words[8]; };
    static int state = 10;
    __attribute__((noinline)) static int helper(void) { return state++; }
    __attribute__((noinline)) static int global_elsewhere(void) { return state++; }
    int step(void), uses_global(void), sum(int, ...), dispatch(int), next_local(void), guarded(void), mistyped();
    long change_copy(struct Big);
    const char *text(void), *same_text(void);
    extern __thread int shared_local;
    extern const int read_only_here;
    extern int second_name, *const *const chain;
    int read_first_name(void), sum_section(void);
    void set_read_only(void);
    int read_back(void);
    __attribute__((section("counts"))) int count = 1;
    static volatile int round;
    double rounded(double);
    jmp_buf place;
    void leave(void);
    int main(void) {
      EXPECT(step() == 1 && helper() == 10 && step() == 2);
      EXPECT(uses_global() == 3 && global_elsewhere() == 11);
      EXPECT(text() == same_text() && text()[1] == 'e');
      EXPECT(sum(2, 3, 4) == 7 && dispatch(1) == 6 && mistyped(5) == 5);
      struct Big big = {{1}};
      EXPECT(change_copy(big) == 2 && big.words[0] == 1);
      shared_local = 5;
      EXPECT(next_local() == 6 && next_local() == 7 && **chain == 2 + 1);
      int before = read_back();
      set_read_only();
      EXPECT(before == 0 && read_back() == 9 && *(volatile int *)&read_only_here == 9);
      EXPECT(++round == 1 && rounded(round + 0.25) == 1);
      before = read_first_name();
      second_name = 4;
      EXPECT(before == 0 && read_first_name() == 4);
      before = sum_section();
      count = 2;
      EXPECT(before == 1 && sum_section() == 2);
      EXPECT(guarded() == 1);
      if (!setjmp(place)) { leave(); EXPECT(0); }
    }`,
  'b.c': `
    #include <setjmp.h>
    #include <stdarg.h>
    struct Big { long words[8]; };
    static int state;
    static int helper(void) { return ++state; }
    int step(void) { return helper(); }
    __attribute__((noinline)) int global_elsewhere(void) { return ++state; }
    int uses_global(void) { return global_elsewhere(); }
    static int *const link = &state;
    int *const *const chain = &link;
    const char *text(void) { return "text"; }
    __attribute__((noinline)) const char *same_text(void) { return text(); }
    int sum(int n, ...) { va_list list; va_start(list, n); int s = 0; while (n--) s += va_arg(list, int); return s; }
    int dispatch(int i) { static void *table[] = {&&x, &&y}; goto *table[i]; x: return 5; y: return 6; }
    long mistyped(int x) { return x; }
    long change_copy(struct Big big) { return ++*(volatile long *)big.words; }
    __thread int shared_local;
    static __thread int own_local;
    int next_local(void) { return shared_local + ++own_local; }
    int read_only_here;
    __attribute__((noinline)) void set_read_only(void) { read_only_here = 9; }
    int read_back(void) { return read_only_here; }
    double rounded(double x) { return __builtin_round(x); }
    int first_name = 0;
    extern int second_name __attribute__((alias("first_name")));
    int read_first_name(void) { return first_name; }
    extern int __start_counts[];
    int sum_section(void) { return __start_counts[0]; }
    extern jmp_buf place;
    void leave(void) { longjmp(place, 1); }
    int guarded(void) { if (setjmp(place)) return 1; leave(); return 0; }`,
};

withClang('imported code means what it meant at home, and a stored summary changes nothing', async () => {
  const project = new Project(PROGRAM);
  await project.emitIr('-g a.c b.c');
  await project.check(`cc ${await project.optimize('a.ll b.ll')} -lm`);
  const inlined = ['step', 'uses_global', 'text', 'change_copy', 'next_local', 'read_back', 'rounded', 'chain'];
  assertSymbols(await project.symbols('out/a.o'), {
    ...Object.fromEntries(inlined.map((name) => [name, undefined])),
    'state.lto': 'U',
    global_elsewhere: 'U',
    sum: 'U',
    guarded: 'U',
  });

  await Promise.all(['a', 'b'].map((name) => project.stoa(`as --module-summary ${name}.ll -o ${name}.stoa`)));
  await project.optimize('a.stoa b.stoa', 'stored');
  for (const name of ['a.o', 'b.o'])
    assert.ok(project.read(`stored/${name}`).equals(project.read(`out/${name}`)), name);
});

withClang('code that is not position-independent is imported too', async () => {
  const project = new Project(PROGRAM);
  await project.emitIr('-fno-pic a.c b.c');
  await project.check(`cc -no-pie ${await project.optimize('-O1 a.ll b.ll')} -lm`);
});

withClang('what assembly defines stays in its module, once', async () => {
  const project = new Project({
    'a.c': `${EXPECT}
      int read_label(void), read_inner(void), read_base(void),
        read_via_assembly_module(void);
      void defines_global(void);
      extern const int made_inline;
      extern int other_name;
      int main(void) {
        defines_global();
        int before = read_base();
        other_name = 1;
        EXPECT(before == 0 && read_base() == 1);
        EXPECT(read_label() == 1 && read_inner() == 2 && made_inline == 3 && read_via_assembly_module() == 4);
      }`,
    'b.c': `
      asm(".pushsection .data; .balign 4; label: .long 1; .popsection");
      extern int label;
      int base;
      asm(".globl other_name; .set other_name, base");
      int read_base(void) { return base; }
      int read_label(void) { return label; }
      int read_global(void);
      int read_via_assembly_module(void) { return read_global(); }`,
    'c.c': `
      void never_called(void) { asm(".pushsection .data; .balign 4; inner: .long 2; .popsection"); }
      void defines_global(void) { asm(".pushsection .data; .balign 4; .globl made_inline; made_inline: .long 3; .popsection"); }
      extern int inner;
      int read_inner(void) { return inner; }`,
    'd.c': 'int label = 4; int read_global(void) { return label; }',
  });
  await project.emitIr('a.c b.c c.c d.c');
  await project.check(`cc ${await project.optimize('a.ll b.ll c.ll d.ll')}`);
});

withLinker('imports find unnamed symbols, verbatim names and weak declarations', async () => {
  const project = new Project({
    'a.ll': `
      @0 = private global i32 100
      @spelled = global i32 0
      @shadow = internal global i32 50
      declare void @optional()
      declare i32 @read_all()
      define i32 @main() {
        store volatile i32 200, ptr @0
        store volatile i32 60, ptr @shadow
        store i32 4, ptr @spelled
        %sum = call i32 @read_all()
        store i32 5, ptr @spelled
        %status = sub i32 %sum, 7
        ret i32 %status
      }`,
    'b.ll': `
      @0 = private global i32 1
      @"\\01spelled" = external global i32
      @"\\01shadow" = global i32 2
      declare extern_weak void @optional()
      define i32 @read_all() {
        %unnamed = load volatile i32, ptr @0
        %shadow = load volatile i32, ptr @"\\01shadow"
        %spelled = load i32, ptr @"\\01spelled"
        %exists = icmp ne ptr @optional, null
        %optional = zext i1 %exists to i32
        %a = add i32 %unnamed, %shadow
        %b = add i32 %spelled, %optional
        %sum = add i32 %a, %b
        ret i32 %sum
      }`,
  });
  await project.check(`cc ${await project.optimize('a.ll b.ll')}`);
  assertSymbols(await project.symbols('out/a.o'), { read_all: undefined, optional: 'w' });
});

withLinker('a function is not forced into a caller that lacks its target features', async () => {
  const project = new Project({
    'a.ll': `
      target triple = "x86_64-linux-gnu"
      declare i32 @checksum(i32)
      define i32 @main(i32 %count) {
        %sum = call i32 @checksum(i32 %count)
        ret i32 %sum
      }`,
    'b.ll': `
      target triple = "x86_64-linux-gnu"
      define i32 @checksum(i32 %word) alwaysinline "target-features"="+crc32" {
        %sum = call i32 @llvm.x86.sse42.crc32.32.32(i32 0, i32 %word)
        ret i32 %sum
      }
      declare i32 @llvm.x86.sse42.crc32.32.32(i32, i32)`,
  });
  await project.optimize('a.ll b.ll');
  assertSymbols(await project.symbols('out/a.o'), { checksum: 'U' });
});

test.run();
