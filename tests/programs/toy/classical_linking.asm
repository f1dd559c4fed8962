; Classical files use each other's labels, and their own come first.
value DW 5
ld R1, value
jl RF, loop
hlt

; run: --classic {} modules/shared.asm modules/rival.asm
; stdout: 0005
