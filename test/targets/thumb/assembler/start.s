@ A start-up file in the manner of CMSIS, with what only a whole file can show: layout, pools and tables.
	.syntax	unified
	.cpu	cortex-m33
	.fpu	fpv5-sp-d16
	.thumb
	.eabi_attribute	Tag_ABI_align_preserved, 1
count	.req	r4

	.section .isr_vector,"a",%progbits
	.word	stack_top, Reset_Handler, NMI_Handler, plain_alias, helper

	.section .text.Reset_Handler,"ax",%progbits
	.p2align 2
	.weak	Reset_Handler
	.type	Reset_Handler, %function
Reset_Handler:
	.fnstart
	.save	{r4-r7, lr}
	push	{r4-r7, lr}
	.setfp	r7, sp, #12
	add	r7, sp, #12
	.vsave	{d8-d9}
	vpush	{d8-d9}
	.pad	#16
	sub	sp, #16
	ldr	r0, =stack_top
	ldr	r1, =0x12345678
	ldr	r9, =stack_top
	ldr	r2, =0xff00
	ldr	sp, =stack_top
	msr	msplim, r0
	movw	count, #:lower16:(table+4)
	movt	count, #:upper16:(table+4)
	cbz	r0, 2f
1:	subs	count, #1		@ a comment; not a statement
	itte	ne
	addne	r0, r0, r1
	ldrne	r3, [r0], #4
	moveq	r0, #-1
	bne	1b
	beq	far
	adr	r0, words
	adr	r10, words
	vldr	s0, words
	ldrd	r0, r1, words
	tbb	[pc, r0]
3:	.byte	(2f-3b)/2, (4f-3b)/2
2:	bl	main
4:	it	eq
	beq	far
	.inst.w	0xf3af8000
	.inst.n	0xbf00
	b	main
	.p2align 2, 0
words:	.word	1, 2
	.ltorg
	.space	2100
far:	ldr	r0, words
	b	1b
	.fnend
	.size	Reset_Handler, .-Reset_Handler

	.text
	.globl	Default_Handler
	.thumb_func
Default_Handler:
	.fnstart
	.cantunwind
	b	.
	.fnend
	.thumb_func
helper:	bx	lr
	.weak	NMI_Handler
	.thumb_set NMI_Handler, Default_Handler
	.globl	plain_alias
	.thumb_set plain_alias, helper
