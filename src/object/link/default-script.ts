import type { LinkTarget } from './target.js';

/** Code, constants, data and zeroed data, in that order, with the symbols that C libraries look for. */
export function defaultScript({ imageBase, wordSize, unwindIndex }: LinkTarget): string {
  return `SECTIONS {
    . = ${imageBase};
    .text : { *(.text .text.*) }
    .init : { KEEP(*(.init)) }
    .fini : { KEEP(*(.fini)) }
    PROVIDE(etext = .); PROVIDE(_etext = .); PROVIDE(__etext = .);
    .rodata : { *(.rodata .rodata.*) }
    .gcc_except_table : { *(.gcc_except_table .gcc_except_table.*) }
    ${(unwindIndex?.sectionNames ?? []).map((name) => `${name} : { *(${name}*) }`).join('\n')}
    .eh_frame : { *(.eh_frame) }
    . = ALIGN(CONSTANT(MAXPAGESIZE));
    .tdata : { *(.tdata .tdata.*) }
    .tbss : { *(.tbss .tbss.*) }
    .preinit_array : { *(.preinit_array) }
    .init_array : { *(SORT_BY_INIT_PRIORITY(.init_array.*)) *(.init_array) }
    .fini_array : { *(SORT_BY_INIT_PRIORITY(.fini_array.*)) *(.fini_array) }
    .got : { *(.got) }
    .data : { *(.data .data.*) }
    PROVIDE(edata = .); PROVIDE(_edata = .);
    .bss : ALIGN(${wordSize}) { *(.bss .bss.*) *(COMMON) }
    . = ALIGN(${2 * wordSize});
    PROVIDE(__bss_start = ADDR(.bss)); PROVIDE(__bss_start__ = ADDR(.bss)); PROVIDE(__bss_end__ = .);
    PROVIDE(end = .); PROVIDE(_end = .); PROVIDE(__end__ = .);
  }`;
}
