; The error says what takes the room.
table DUP 230
call p
PROC p
push R1
push R1
push R1
push R1
push R1
ENDPROC

; stderr: needs 256 words, but memory has room for 255: 230 of data, 23 of code, 3 added by the linker
; stderr: `table` (230), procedure `p` (21)
; status: 1
