; A misspelt hlt is a legal label, so it gets a warning.
st RF, 0xFF
halt

; stdout: 0001
; stderr: `halt` is read as a label
; stderr: did you mean `hlt`?
