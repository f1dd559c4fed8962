; Mu's services. Each `do_` routine is called by a wrapper that has saved eax, ecx and edx, so its
; inputs start at [esp + 20], and any result follows them. A comment such as `a, b -> c` lists them.

first_call:     .words run_main
; The value of a register while pass 1 has borrowed it to follow a ref.
borrowed:       .words 0
; Allocation ids are odd. A free block has an even link in the same word, so no ref matches it.
last_id:        .words 1

main:   call [first_call]
        xor eax, eax
        ret

; Gives a zeroed block of eax bytes, a multiple of 4, and its new id in edx.
new_block:
        push eax
        call allocate
        pop ecx
        test eax, eax
        jne .found
        trap "out of memory"
.found: call zero
        mov edx, [last_id]
        add edx, 2
        jae .fresh
        trap "every allocation id has been used"
.fresh: mov [last_id], edx
        mov [eax + -4], edx
        ret

; Clears ecx bytes at eax.
zero:   mov [eax + ecx + -4], 0
        sub ecx, 4
        ja zero
        ret

; bytes, sizer -> ref
do_new_object:
        mov eax, [esp + 20]
        call new_block
        mov [esp + 28], edx
        mov [esp + 32], eax
give_sizes:
        cmp [esp + 24], 0
        je .done
        call [esp + 24]
.done:  ret

; stride, sizer, count -> ref
do_new_array:
        mov eax, [esp + 28]
        test eax, eax
        jns .count
        trap "the length of an array is negative"
.count: imul eax, [esp + 20]
        jno .size
        trap "out of memory: the size of the array overflows"
.size:  mov [esp + 28], eax
        add eax, 7
        and eax, -4
        call new_block
        mov [esp + 32], edx
        mov [esp + 36], eax
        mov ecx, [esp + 28]
        mov [eax], ecx
        cmp [esp + 24], 0
        je .done
        add eax, 4
.next:  sub ecx, [esp + 20]
        jb .done
        call [esp + 24]
        add eax, [esp + 20]
        jmp .next
.done:  ret

; Checks the ref that is its caller's first input. Gives its object in eax and its id in ecx.
follow: mov ecx, [esp + 24]
        mov eax, [esp + 28]
        test eax, eax
        jne .check
        trap "the ref is null"
.check: cmp ecx, [eax + -4]
        je .done
        trap "the ref is stale: its object has been freed"
.done:  ret

do_free:
        call follow
        cmp ecx, 1
        jne release
        trap "a string literal cannot be freed"

; bytes, sizer, address
do_clear_block:
        mov ecx, [esp + 20]
        mov eax, [esp + 28]
        call zero
        jmp give_sizes

; to, from, bytes
do_copy_block:
        mov eax, [esp + 20]
        mov edx, [esp + 24]
        mov ecx, [esp + 28]
.next:  movd xmm0, [edx + ecx + -4]
        movd [eax + ecx + -4], xmm0
        sub ecx, 4
        ja .next
        ret

do_print_integer:
        mov eax, [esp + 20]
        jmp put_integer

do_print_byte:
        mov eax, [esp + 20]
        jmp put_byte

do_print_ref:
        call follow
        jmp put_array

do_print_array:
        mov eax, [esp + 20]
put_array:
        push esi
        push edi
        lea esi, [eax + 4]
        mov edi, [eax]
.next:  dec edi
        js .done
        movzx eax, byte [esi]
        call put_byte
        add esi, 1
        jmp .next
.done:  pop edi
        pop esi
        ret

do_read_byte:
        call get_byte
        mov [esp + 20], eax
        ret

do_read_integer:
        call get_integer
        mov [esp + 20], eax
        ret

do_exit:
        mov eax, [esp + 20]
        jmp quit

; The message is put together in the emptied output buffer.
do_check_equal:
        mov eax, [esp + 20]
        cmp eax, [esp + 24]
        jne .fail
        ret
.fail:  call flush
        mov eax, "check-equal failed: "
        call put_string
        mov eax, [esp + 20]
        call put_integer
        mov eax, " is not "
        call put_string
        mov eax, [esp + 24]
        call put_integer
        xor eax, eax
        call put_byte
        mov [output_used], 0
        mov eax, output
        ud2
