! Overwriting the head of a frame cannot redirect a return.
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
PROC smash 0 0 0
  CONST -1
  STLW 0
  CONST -1
  STLW 4
  CONST -1
  STLW 8
  RETURN
END
PROC T.%main 0 0 0
  GLOBAL smash
  CALL 0
  CONST 5
  GLOBAL show
  CALL 1
  RETURN
END

! stdout: 5
