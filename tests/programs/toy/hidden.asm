; Names that are not exported, or are exported twice.
export calls DW
ld R1, private
call dubble

; run: modules/double.asm {}
; stderr: `calls` is exported twice
; stderr: double.asm:3 is not exported
; stderr: did you mean `double`?
; stderr: 3 errors
; status: 1
