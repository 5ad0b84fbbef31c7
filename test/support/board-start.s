@ Starts a newlib program on the board: turns the floating-point unit on, and makes any fault end the run.
	.syntax	unified
	.thumb
	.section .vectors, "a"
	.word	0x80f00000
	.word	start
	.fill	14, 4, 0x10000041

	.org	0x40
	ldr	r0, =abort
	bx	r0

	.text
	.type	start, %function
start:
	movw	r0, #0xed88
	movt	r0, #0xe000
	ldr	r1, [r0]
	orr	r1, #15 << 20
	str	r1, [r0]
	isb
	b	_start
