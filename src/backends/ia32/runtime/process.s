; Starting, ending, and faults. Unless it says otherwise, a routine of the runtime takes and gives
; a value in eax, may change ecx and edx, and keeps the other registers.

; While the runtime runs: the address in the program to which it will return.
caller:         .words 0
scratch:        .zeros 80

signal_stack:   .zeros 32768
stack_request:  .words signal_stack, 0, 32768
; The flags are SA_RESETHAND, SA_ONSTACK and SA_SIGINFO.
fault_action:   .words report_fault, 0x88000004, 0, 0, 0

start:  mov esp, STACK_TOP
        mov eax, 186                    ; sigaltstack
        mov ebx, stack_request
        xor ecx, ecx
        int 0x80
        mov ebx, 4                      ; SIGILL
        call catch
        mov ebx, 7                      ; SIGBUS
        call catch
        mov ebx, 8                      ; SIGFPE
        call catch
        mov ebx, 11                     ; SIGSEGV
        call catch
        mov eax, 54                     ; ioctl(1, TCGETS) gives 0 for a terminal
        mov ebx, 1
        mov ecx, 0x5401
        mov edx, scratch
        int 0x80
        mov [is_piped], eax
        xor eax, eax
        xor ebx, ebx
        xor ecx, ecx
        xor edx, edx
        xor esi, esi
        xor edi, edi
        xor ebp, ebp
        call main
; Ends the process with the status in eax.
quit:   mov ebx, eax
        mov esp, STACK_TOP
        call flush
leave:  mov eax, 252                    ; exit_group
        int 0x80

catch:  mov eax, 174                    ; rt_sigaction
        mov ecx, fault_action
        xor edx, edx
        mov esi, 8
        int 0x80
        ret

; Under pentad no signal arrives, since pentad reports the fault itself.
report_fault:
        call flush
        mov [output_file], 2
        mov eax, "Runtime error: "
        call put_string
        mov ebp, [esp + 12]             ; the registers at the fault
        mov esi, [ebp + 76]             ; eip
        mov eax, "division by zero or overflow in a division"
        cmp [esp + 4], 8
        je .say
        cmp [esp + 4], 4
        je .illegal
        mov ecx, [esp + 8]
        mov ecx, [ecx + 12]             ; the address that could not be used
        mov eax, "an address is outside the program's memory"
        cmp ecx, IMAGE_END
        jb .say
        cmp ecx, STACK_START
        jae .say
        mov eax, "stack overflow"
        jmp .say
.illegal:
        mov eax, "illegal instruction"
        cmp byte [esi + 1], 0x0b        ; ud2, with its message in eax
        jne .say
        mov eax, [ebp + 64]
.say:   call put_string
        mov ebx, lines
        cmp esi, start
        jb .end
        cmp esi, [ebx]
        jae .next
        mov esi, [caller]
        dec esi
        cmp esi, [ebx]
        jb .end
.next:  cmp [ebx + 4], 0
        je .end
        add ebx, 12
        cmp esi, [ebx]
        jae .next
        mov eax, "\nAt "
        call put_string
        mov eax, [ebx + -8]
        call put_string
        mov eax, ':'
        call put_byte
        mov eax, [ebx + -4]
        call put_integer
.end:   mov eax, 10
        call put_byte
        mov eax, 70
        jmp quit
