! Calls that work only by luck get a warning. The first reads on into the stack beneath it.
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
PROC second 0 0 0
  LDLW 16
  RETURN
END
PROC nothing 0 0 0
  RETURN
END
PROC T.%main 0 0 0
  CONST 8
  CONST 1
  GLOBAL second
  CALLW 1
  GLOBAL show
  CALL 1
  GLOBAL nothing
  CALLW 0
  RETURN
END

! stdout: 8
! stderr: too few argument words: this passes 1, and `second` uses 2
! stderr: mismatched_calls.k:25:
! stderr: too few result words: this takes 1, and `nothing` returns 0
