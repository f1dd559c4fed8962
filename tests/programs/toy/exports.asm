; Exported names are shared, and the order of files is free.
private DW 3
ld R1, private
call DOUBLE
st R1, 0xFF
ld R1, calls
st R1, 0xFF

; run: modules/double.asm {}
; stdout: 0006
; stdout: 0001
