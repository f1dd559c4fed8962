; RF is never written, and RB is not inside a procedure.
pop RB
pop RE
pop RF
jl RF, 0
st RF, 0
PROC p
ldi RB, R1
sti RB, R1
ENDPROC

; stderr: reserved_registers.asm:4:
; stderr: reserved_registers.asm:5:
; stderr: reserved_registers.asm:8:
; stderr: 3 errors
; status: 1
