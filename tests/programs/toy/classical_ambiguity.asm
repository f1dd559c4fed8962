; A name that two other files define.
ld R1, value

; run: --classic {} modules/shared.asm modules/rival.asm
; stderr: `value` is defined in several other files
; stderr: classical_ambiguity.asm:2:
; status: 1
