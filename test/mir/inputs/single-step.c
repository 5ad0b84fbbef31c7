/* Steps through a function and unwinds from each of its instructions, checking the caller's registers every time. */
#define _GNU_SOURCE
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unwind.h>

long step_through(long argument, long (*function)(long));
extern char after_call[];
static long steps;

/* Each callee-saved register holds its own DWARF number. Bit 8 of the flags traps after every instruction. */
__asm__(".text\n.globl step_through\nstep_through:\n"
        "push %rbx; push %rbp; push %r12; push %r13; push %r14; push %r15; push %rax\n"
        "mov $3, %ebx; mov $6, %ebp; mov $12, %r12d; mov $13, %r13d; mov $14, %r14d; mov $15, %r15d\n"
        "pushfq; orl $256, (%rsp); popfq\n"
        "call *%rsi\n"
        "after_call: pop %rcx; pop %r15; pop %r14; pop %r13; pop %r12; pop %rbp; pop %rbx; ret");

static _Unwind_Reason_Code visit(struct _Unwind_Context *frame, void *found) {
  static const int saved[] = {3, 6, 12, 13, 14, 15};
  if (_Unwind_GetIP(frame) != (_Unwind_Ptr)after_call) return _URC_NO_REASON;
  *(int *)found = 1;
  for (int i = 0; i < 6; i++)
    if (_Unwind_GetGR(frame, saved[i]) != (_Unwind_Word)saved[i]) *(int *)found = 0;
  return _URC_END_OF_STACK;
}

static void on_step(int signal, siginfo_t *info, void *state) {
  greg_t *registers = ((ucontext_t *)state)->uc_mcontext.gregs;
  int found = 0;
  if (registers[REG_RIP] == (greg_t)after_call) {
    registers[REG_EFL] &= ~256;
    return;
  }
  steps++;
  _Unwind_Backtrace(visit, &found);
  if (!found) abort();
}

void check(long (*function)(long), long argument) {
  struct sigaction action = {.sa_sigaction = on_step, .sa_flags = SA_SIGINFO};
  sigaction(SIGTRAP, &action, 0);
  steps = 0;
  long result = step_through(argument, function);
  printf(steps > 1 ? "%ld\n" : "no steps\n", result);
}
