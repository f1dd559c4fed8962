; With --strict, the stack is stopped before it overwrites the code.
call p
PROC p
call p
ENDPROC

; run: --strict {}
; stderr: stack overflow
; stderr: runaway_recursion.asm:3:
; status: 70
