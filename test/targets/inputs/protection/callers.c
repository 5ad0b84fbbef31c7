/* Freestanding, since the C library's start files may lack the note that turns branch protection on. */
typedef int (*Unary)(int);
int twice(int);
long widen(long);
int apply(Unary, int);

static int increment(int value) { return value + 1; }
static volatile Unary chosen = increment;

__attribute__((noinline)) static int pick(int which, int value) {
  switch (which) {
    case 0: return twice(value) + 1;
    case 1: return chosen(value) * 3;
    case 2: return apply(twice, value) - 1;
    case 3: return apply(increment, value) ^ 4;
    case 4: return twice(twice(value));
    case 5: return chosen(chosen(value));
    default: return 0;
  }
}

__attribute__((noinline)) static int jump(int which) {
  static void *const volatile labels[] = {&&first, &&second};
  goto *labels[which];
first:
  return twice(1);
second:
  return chosen(7) + 1;
}

/* The number of arguments chooses a fault. */
int run(long count) {
  if (count == 2) return apply((Unary)widen, 1);
  if (count == 3) {
    chosen = (Unary)widen;
    return chosen(1) + 1;
  }
#ifdef __aarch64__
  if (count == 4) __asm__ volatile("adr x9, 1f; br x9; 1: nop" ::: "x9");
#endif
  int sum = 0;
  for (volatile int which = 0; which < 7; which++) sum += pick(which, 3);
  for (volatile int which = 0; which < 2; which++) sum += jump(which);
  chosen = twice;
  return sum + (chosen == twice);
}

#ifdef __aarch64__
__asm__(".text; .globl _start; _start: hint 34; ldr x0, [sp]; bl run; mov x8, 93; svc 0");
#else
__asm__(".text; .globl _start; _start: mov (%rsp), %rdi; call run; mov %eax, %edi; mov $60, %eax; syscall");
#endif
