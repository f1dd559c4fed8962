! EASSERT reports in its caller, and may be the last thing in a procedure.
MODULE T 0 0
ENDHDR
PROC T.%main 0 0 0
  CONST 7
  CONST 12
  GLOBAL EASSERT
  CALL 2
END

! stderr: Runtime error: assertion failed (7) on line 12 in module T\nIn procedure T.%main\n
! status: 70
