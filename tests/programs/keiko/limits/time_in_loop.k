! A timeout stops a loop with nothing in it, and keeps the output.
MODULE T 0 0
IMPORT Out 0
ENDHDR
PROC show 0 0 0
  CONST 0
  LDLW 12
  GLOBAL Out.Int
  CALL 2
  GLOBAL Out.Ln
  CALL 0
  RETURN
END
PROC T.%main 0 0 0
  CONST 1
  GLOBAL show
  CALL 1
LABEL top
  JUMP top
  RETURN
END

! run: --timeout 0.5 {}
! stdout: 1
! stderr: the time limit of 0.5 s was reached
! stderr: time_in_loop.k:19:
! status: 124
