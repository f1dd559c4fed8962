; The other way round, the message names the language.
push R1
call p
PROC p
ret

; run: --classic {}
; stderr: unknown instruction `push`
; stderr: unknown instruction `call`
; stderr: unknown instruction `PROC`
; stderr: only in JK-extended assembly
; stderr: `ret` is read as a label
; status: 1
