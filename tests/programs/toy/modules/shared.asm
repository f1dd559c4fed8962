; A classical library for the tests in the folder above.
value DW 7
loop st R1, 0xFF
jr RF
