import type { LinkSymbol, Step } from './model.js';
import type { LinkTarget } from './target.js';

/** Code, constants, data and zeroed data, in that order, with the symbols that C libraries look for. */
export function defaultScript(target: LinkTarget, entry: LinkSymbol): string {
  if (target.addressSpace) return twoSpaceScript(target, canLead(entry));
  const { imageBase, wordSize, unwindIndex } = target;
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

const canLead = ({ section, value }: LinkSymbol) => value === 0n && /^\.text(\.|$)/.test(section?.name ?? '');

/** Code and data each have a memory. A function at 0 would equal a null pointer, so only the entry may lie there. */
function twoSpaceScript({ imageBase, pageSize }: LinkTarget, startsWithEntry: boolean): string {
  return `SECTIONS {
    . = ${startsWithEntry ? 0 : 1};
    .text : { *(.text .text.*) }
    PROVIDE(etext = .); PROVIDE(_etext = .); PROVIDE(__etext = .);
    . = ${imageBase};
    .rodata : { *(.rodata .rodata.*) }
    .preinit_array : { *(.preinit_array) }
    .init_array : { *(SORT_BY_INIT_PRIORITY(.init_array.*)) *(.init_array) }
    .fini_array : { *(SORT_BY_INIT_PRIORITY(.fini_array.*)) *(.fini_array) }
    .data : { *(.data .data.*) }
    PROVIDE(edata = .); PROVIDE(_edata = .);
    .bss : { *(.bss .bss.*) *(COMMON) }
    . = ALIGN(${pageSize});
    PROVIDE(__bss_start = ADDR(.bss)); PROVIDE(__bss_start__ = ADDR(.bss)); PROVIDE(__bss_end__ = .);
    PROVIDE(end = .); _end = .; PROVIDE(__end__ = .);
  }`;
}

/** Completes the default layout of two memories, since a script cannot name the section of a symbol. */
export function leadWithEntry(steps: Step[], target: LinkTarget, entry: LinkSymbol): void {
  if (!target.addressSpace || !canLead(entry)) return;
  for (const { sections } of steps.flatMap((step) => (step.kind === 'section' ? step.runs : []))) {
    const index = sections.findIndex((section) => section === entry.section);
    if (index > 0) sections.unshift(...sections.splice(index, 1));
  }
}
