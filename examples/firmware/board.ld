/* QEMU's mps2-an505, whose Cortex-M33 starts from the vector table at 0x10000000. */
MEMORY
{
  FLASH (rx) : ORIGIN = 0x10000000, LENGTH = 512K
  RAM (rw)   : ORIGIN = 0x38000000, LENGTH = 64K
}

ENTRY(reset)
stack_top = ORIGIN(RAM) + LENGTH(RAM);

SECTIONS
{
  /* Nothing refers to the vector table, so KEEP saves it from --gc-sections. */
  .text : { KEEP(*(.vectors)) *(.text .text.*) *(.rodata .rodata.*) } > FLASH
  .ARM.exidx : { *(.ARM.exidx*) } > FLASH

  /* Variables live in RAM, and their first values in flash. */
  .data : ALIGN(4) { data_start = .; *(.data .data.*) . = ALIGN(4); data_end = .; } > RAM AT> FLASH
  data_image = LOADADDR(.data);
  .bss (NOLOAD) : ALIGN(4) { bss_start = .; *(.bss .bss.* COMMON) . = ALIGN(4); bss_end = .; } > RAM
}
