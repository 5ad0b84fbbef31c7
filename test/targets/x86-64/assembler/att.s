# Spellings that no row of the table shows. Each statement is compared with llvm-mc by itself.
movzbl %ah, %ecx; movsbq (%rax), %r9; movslq %eax, %rax; movzwl 2(%rax), %eax; movsx %eax, %rax; movzx %al, %ecx
cbtw; cwtl; cltq; cwtd; cltd; cqto; pushf; popf; leaveq; retq $8; lretq; iretq; iret; xlat; fwait; ud2a
sal %eax; salq $1, (%rax); shl %cl, %rdx; shld %eax, %ebx; rolb $200, %al; imul $5, %ecx; imulq $500, %rcx
setz %al; setnaeb (%rax); cmovl %eax, %ecx; cmovll %eax, %ecx; cmovnbq %rax, %rcx; cmovpe (%rax), %cx
mov $-1, %rax; mov $0xffffffff, %rax; mov $0xffffffff, %eax; movq $0x123456789, %r9; movabs $1, %rax; mov $255, %ah
add $0xffff, %ax; add $0xffffff80, %eax; add $128, %eax; and $0xffffffffffffff00, %rax; push $-1; pushq $1000
movabs 0x1122334455, %al; mov 16, %eax; mov %fs:0, %rax; mov %gs:(%eax,%ecx,2), %ax; mov %cs:8(,%rcx,8), %edx
mov (%rax,%rcx), %eax; mov (1+2)(%rax), %eax; mov -(4*2)(%r13), %eax; lea 8(%rip), %rax
xchg %eax, %eax; xchg %rax, %rax; xchg %ax, %ax; xchg %eax, %r9d; xchg %ecx, %eax; xchg %rbx, %rsi; xchg %al, %cl
xchg (%rax), %ecx; xchg %ecx, (%rax); test (%rax), %ecx; xchg %rcx, %rax; xchg %rax, %r8
push (%rax); pop (%rax); push %fs; pushw %ax; jmp *%rax; jmpq *8(%rax); call *(%rax); callq *%r11; jmp *16
lock cmpxchgw %cx, (%rax); lock; lock incl %fs:(%rax); rep movsb; repz cmpsb; repnz scasb; rep nop; rep ret; rep stosw
rep bsf %eax, %ecx; rep bsfq %rax, %rcx; notrack jmp *%rax; data16; rex64; xacquire lock incl (%rax)
movsl; movsq (%rsi), %es:(%rdi); stos %eax, (%rdi); lodsb %fs:(%rsi), %al; cmpsb (%rdi), (%rsi); movsb (%esi), (%edi)
inb %dx, %al; inl (%dx), %eax; outb %al, $0x80; outw %ax, (%dx); insb; outsl; int $3; int $0x80; enter $16, $1
movd %rax, %xmm0; movd %xmm1, %rcx; movq (%rax), %xmm0; movq %xmm0, (%rax); cvtsi2sd (%rax), %xmm0; bt $1, (%rax)
cmpeqps %xmm1, %xmm2; cmpnlesd (%rax), %xmm2; pclmulhqlqdq %xmm1, %xmm2; pblendvb %xmm1, %xmm2; pmovmskb %xmm0, %rax
crc32b %al, %rax; crc32b (%rax), %eax; crc32q (%rax), %rax; cvttsd2siq %xmm0, %rax; nopw 0(%rax,%rax); lgdtq (%rax)
fadd; fsub; fsubr; fdivp; fdivrp; fsubp %st(2); fsub %st(2); fsub %st, %st(2); fdivr %st, %st(3); fsub %st(0), %st
fxch; fcom; fucomp; fcomi; fucomip %st(2); fcompi %st(1), %st; fnstsw; fstsw %ax; fstcw (%rax); finit; fnstcww (%rax)
flds (%rax); fldt (%rax); fildq (%rax); fistpll (%rax); filds (%rax); fsubl (%rax); fimull (%rax); fisttpl (%rax)
mov %ds, %eax; mov %eax, %ds; mov %ax, %ds; mov %ds, %ax; mov %cr3, %rax; movw %ds, (%rax); lsl %ax, %ecx; MOVL %EAX, %ECX
call f; call f@PLT; jmp f; jne f; call f+4; jmp .; jb .+200; loop .; jrcxz .+9; xbegin .+6
mov $f, %eax; mov $f, %rax; movabs $f+8, %rax; push $f; add $f, %rcx; add $f, %eax; movb $f, %al; movw $f, %ax
mov f, %eax; mov f(%rax), %eax; movl $1, f+4(%rip); cmpb $1, f(%rip); movl $f, g(%rip); jmp *f(,%rax,8)
mov f@GOTPCREL(%rip), %rax; mov f@GOTPCREL(%rip), %eax; call *f@GOTPCREL(%rip); cmpq $0, f@GOTPCREL(%rip)
add f@GOTPCREL(%rip), %r9; mov f@GOTPCREL+4(%rip), %eax; movq f@GOTPCREL(%rip), %xmm0; push f@GOTPCREL(%rip)
mov %fs:t@TPOFF, %eax; mov t@GOTTPOFF(%rip), %rax; lea t@TLSGD(%rip), %rdi; lea t@TLSLD(%rip), %rdi
lea t@DTPOFF(%rax), %rax; add $t@TPOFF, %rax; movabs $f@GOTOFF, %rax; movabs $f@GOT, %rax
lea _GLOBAL_OFFSET_TABLE_(%rip), %rax
faddp %st(1), %st; fsubp %st(2), %st; fdivrp %st(1), %st; div %ecx, %eax; idivq (%rax), %rax
