// Where a program starts: sets up the stack, runs the constructors and `main`, and stops with main's result in r0.
//
// A jump has five delay slots. Its target, and the address that a call returns to, must be multiples of 16: so each
// call here fills 16 aligned bytes together with its slots.
  .text
  .weak _start
  .type _start, @function
  .p2align 4
_start:
  // The stack grows upwards from the end of the data.
  movxm r0, #_end
  add r0, r0, #31
  movx r1, #-32
  and r0, r0, r1
  mov sp, r0
  movxm p6, #__init_array_start

  .p2align 4
.Lconstructor:
  mov r0, p6
  movxm r1, #__init_array_end
  eq r0, r0, r1
  jnz r0, #.Lmain
  .rept 5
  nop
  .endr
  lda p0, [p6], #4
  .rept 5
  nop
  .endr
  .p2align 4
  // The last of the six cycles that the load needs.
  nop
  jl p0
  .rept 5
  nop
  .endr
  j #.Lconstructor
  .rept 5
  nop
  .endr

  .p2align 4
.Lmain:
  // No arguments: argc is 0 and argv is null.
  movx r1, #0
  mova p0, #0
  .p2align 4
  jl #main
  .rept 5
  nop
  .endr
  done
  .size _start, . - _start
