; Each wrong line gets one error, and the labels on them still count.
a DW 0x1G
b DUP 0
DW 3
add DW 1
c: lda R1, a
lad R1, 5
d lad R1, 5
add R1 R2, R3
add R1,, R3
ld R1, R2
jr R10
hlt 1
export
bz R0, c
bz R0, d
st R1, FF

; stderr: expected a number, found `0x1G`
; stderr: a count is 1 to
; stderr: `DW` needs a name
; stderr: `add` cannot be a name: it is a keyword
; stderr: `c:` cannot be a name: it has a colon
; stderr: did you mean `lda`?
; stderr: malformed.asm:7:
; stderr: malformed.asm:8:
; stderr: a comma is missing before `R2`
; stderr: an operand is missing before this comma
; stderr: found the register `R2`
; stderr: expected a register, found `R10`
; stderr: `1` is past the end
; stderr: `export` must be followed
; stderr: written `0xFF`
; stderr: 14 errors
; status: 1
