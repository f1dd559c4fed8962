! The evaluation stack lies just below the locals.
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
PROC T.%main 4 0 0
  CONST 5
  CONST 6
  LOCAL -8
  LOADW
  GLOBAL show
  CALL 1
  CONST 9
  LOCAL -12
  STOREW
  GLOBAL show
  CALL 1
  RETURN
END

! stdout: 5
! stdout: 9
