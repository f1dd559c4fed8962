; A file with no exposed instruction is no program.
PROC p
ENDPROC

; stderr: only_procedures.asm has no instruction outside a procedure
; status: 1
