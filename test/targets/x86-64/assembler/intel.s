# Spellings that no row of the table shows. Each statement is compared with llvm-mc by itself.
mov eax, [rax + rcx*4 - 8]; mov eax, [8 + 2*rcx + rax]; mov eax, [rax][rcx]; mov eax, 8[rax]; mov eax, [rcx + rsp]
mov eax, [rax + (1 + 2)*4]; mov eax, [rcx*8]; mov eax, [16]; mov eax, -8[rbp]; mov eax, [eax + ecx]
mov rax, qword ptr fs:[0]; mov rax, fs:0x28; MOV EAX, DWORD PTR [RAX]; mov eax, 1 shl 4; mov eax, ~1; mov eax, -(2 + 3)
mov eax, 0x10 | 1; mov rax, 0x123456789; mov eax, offset f; mov eax, f; mov eax, dword ptr [rip + f + 4]
lea rax, f[rip]; lea rax, [rip + f]; mov rax, qword ptr [rip + f@GOTPCREL]; mov eax, dword ptr [4*rax + f]
call f; call f@PLT; jmp qword ptr [rip + f@GOTPCREL]; call [rax]; jmp rax; jz f; push [rax]; push 1
movsd; cmpsd; rep stosd; rep movsb byte ptr es:[rdi], byte ptr [rsi]; stosq qword ptr es:[rdi], rax; lodsb al, [rsi]
movsxd rax, ecx; movzx eax, byte ptr [rax]; shl eax; imul ecx, 5; xchg ecx, eax; xchg ecx, [rax]; in al, dx
fsub st(2), st; fsubp; fdivrp st(1), st; fsub st(2); fld tbyte ptr [rax]; fld xword ptr [rax]; fstsw ax
cmpltsd xmm0, xmm1; movq xmm0, [rax]; enter 16, 1; lock xadd [rdi], eax; lea eax, dword ptr [rax + 1]
