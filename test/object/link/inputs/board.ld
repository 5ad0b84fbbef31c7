/* In the style of a vendor's script, for QEMU's mps2-an505. */
OUTPUT_FORMAT("elf32-littlearm", "elf32-bigarm", "elf32-littlearm")
OUTPUT_ARCH(arm)
ENTRY(reset)
GROUP(-lc -lrdimon -lgcc)

MEMORY
{
  FLASH (rx) : ORIGIN = 0x10000000, LENGTH = 1M
  RAM (xrw)  : ORIGIN = 0x38000000, LENGTH = 512K
}
REGION_ALIAS("CODE", FLASH);

stack_size = DEFINED(stack_size) ? stack_size : 0x400;
stack_top = ORIGIN(RAM) + LENGTH(RAM);

SECTIONS
{
  .vectors : { LONG(stack_top) LONG(reset) } >FLASH
  .text :
  {
    *(.text .text.*)
    *(.rodata*)
    . = ALIGN(4);
  } >CODE =0xff
  .ARM.extab (READONLY) : { *(.ARM.extab* .gnu.linkonce.armextab.*) } >FLASH
  .ARM : { __exidx_start = .; *(.ARM.exidx*) __exidx_end = .; } >FLASH
  .init_array :
  {
    PROVIDE_HIDDEN (__init_array_start = .);
    KEEP (*(SORT(.init_array.*)))
    KEEP (*(EXCLUDE_FILE(*crtend?.o) .init_array))
    PROVIDE_HIDDEN (__init_array_end = .);
  } >FLASH

  data_image = LOADADDR(.data);
  .data : ALIGN(8) { data_start = .; *(.data*) *(.ramfunc) . = ALIGN(4); data_end = .; } >RAM AT> FLASH
  .bss (NOLOAD) : { __bss_start__ = .; *(.bss*) *(COMMON) __bss_end__ = .; } >RAM
  .heap : { . = ALIGN(8); PROVIDE(end = .); PROVIDE(__end__ = end); . += stack_size; } >RAM
  ASSERT(. <= stack_top, "no room for the stack")

  /DISCARD/ : { libm.a:*(.comment) }
  .ARM.attributes 0 : { *(.ARM.attributes) }
}
