! A procedure with no instructions returns at once.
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
PROC nothing 0 0 0
END
PROC markers 0 0 0
  LINE 3
LABEL here
END
PROC T.%main 0 0 0
  CONST 4
  GLOBAL nothing
  CALL 0
  GLOBAL markers
  CALL 0
  GLOBAL show
  CALL 1
  RETURN
END

! stdout: 4
! stderr: warning: this procedure is empty
! stderr: empty.k:14:
! stderr: empty.k:16:
