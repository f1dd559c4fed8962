; A library for the tests in the folder above.
export calls DW 0
private DW 0
export PROC double
add R1, R1, R1
st RF, calls
ENDPROC
