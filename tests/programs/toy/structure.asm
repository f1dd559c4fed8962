; Statements in the wrong places.
ret
ENDPROC
late DW 1
call late
q PROC
ENDPROC
PROC p
export inner hlt
twice hlt
TWICE hlt

; stderr: `ret` is outside any procedure
; stderr: `ENDPROC` has no `PROC`
; stderr: data must come before
; stderr: `late` is not a procedure
; stderr: write `PROC q`
; stderr: cannot be exported
; stderr: `TWICE` is defined twice
; stderr: has no `ENDPROC`
; stderr: structure.asm:8:
; stderr: 8 errors
; status: 1
