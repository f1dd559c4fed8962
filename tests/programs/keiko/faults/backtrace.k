! A fault keeps the output before it, and names every caller and the line of this file.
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
PROC inner 0 0 0
  LDLW 12
  CONST 3
  BOUND 41
  RETURN
END
PROC outer 0 0 0
  LDLW 12
  GLOBAL inner
  CALLW 1
  RETURN
END
PROC T.%main 0 0 0
  CONST 2
  GLOBAL outer
  CALLW 1
  GLOBAL show
  CALL 1
  CONST 3
  GLOBAL outer
  CALL 1
  RETURN
END

! stdout: 2
! stderr: Runtime error: array bound error on line 41 in module T\nIn procedure inner\n   called from outer\n   called from T.%main\n   called from MAIN\n
! stderr: backtrace.k:17:
! status: 70
