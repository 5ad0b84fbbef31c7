// Stops with the status that a shell reports for SIGABRT.
  .text
  .weak abort
  .type abort, @function
  .p2align 4
abort:
  movx r0, #134
  done
  .size abort, . - abort
