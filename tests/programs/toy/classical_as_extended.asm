; A classical source that is refused as extended suggests the flag.
jl RF, push
hlt
push jr RF

; stderr: pass `--classic`
; status: 1
