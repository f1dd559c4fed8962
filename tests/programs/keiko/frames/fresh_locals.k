! Locals start as zero, in registers and in memory.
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
PROC dirty 400 0 0
  LDLW -4
  LOCAL -400
  LDLW 12
  CONST 99
  BOUND 0
  LDIW
  PLUS
  GLOBAL show
  CALL 1
  CONST 1
  STLW -4
  CONST 1
  LOCAL -400
  LDLW 12
  CONST 99
  BOUND 0
  STIW
  RETURN
END
PROC T.%main 0 0 0
  CONST 98
  GLOBAL dirty
  CALL 1
  CONST 98
  GLOBAL dirty
  CALL 1
  RETURN
END

! stdout: 0
! stdout: 0
