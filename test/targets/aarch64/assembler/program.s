# A hash starts a comment only here.
	.arch armv8-a+crc
	.equ SIZE, 48
	.macro push first, second
	stp \first, \second, [sp, #-16]!   // But this does anywhere.
	.endm

	.globl start
	.type start, %function
start:	.cfi_startproc
	.cfi_personality 156, DW.ref.__gxx_personality_v0
	push fp, lr
	.cfi_def_cfa_offset 16
	.cfi_offset w30, -8
	.cfi_offset b8, -16
	SUB SP, SP, SIZE; add x0, x1, #-(SIZE * 2)
	cmp w0, 0x5000
	mov x0, #0xffffffffffff1234
	mov w0, #0xaaaaaaaa
	and w0, w1, #~15
	ubfx x0, x1, #12, #20
	ldr x0, [x1, #-8]
	ldrh w0, [x1, 3]
	fmov d0, #-1.25e+1
	fmov s0, 2
1:	b.cs 2f
	bne 1b
	cbz x0, 1b
	tbnz x3, #40, 2f
	tbz x3, #4, .+8
	adr x0, 3f+1
	ldr q0, 3f
	b 1b
	b #-8
	.align 4
2:	bl start
	b external
	b.eq external
	tbz w0, #0, external
	adr x0, external
	ldr w0, external
	adrp x0, table+8
	add x0, x0, :lo12:table+8
	ldrb w1, [x0, #:lo12:external]
	ldrsh x1, [x0, :lo12:external]
	str s1, [x0, :lo12:external]
	ldr x1, [x0, :lo12:external]
	ldr q1, [x0, :lo12:external]
	adrp x0, :got:external
	ldr x0, [x0, :got_lo12:external]
	movz x0, #:abs_g3:external
	movk x0, #:abs_g2_nc:external
	movk x0, #:abs_g1_nc:external
	movk x0, #:abs_g0_nc:external
	adrp x0, :gottprel:counter
	ldr x0, [x0, :gottprel_lo12:counter]
	add x0, x0, #:tprel_hi12:counter, lsl #12
	add x0, x0, :tprel_lo12_nc:counter
	adrp x0, :tlsdesc:counter
	ldr x1, [x0, :tlsdesc_lo12:counter]
	add x0, x0, :tlsdesc_lo12:counter
	.tlsdesccall counter
	blr x1
	.inst 0xd503201f, 0x04a03000
3:	ret
	.cfi_endproc
	.size start, . - start

	.data
	.globl table
table:	.hword 1
	.align 3
	.word 2, external - .
	.xword start + 4
