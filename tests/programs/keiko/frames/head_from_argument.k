! The saved base lies three words below the first argument.
MODULE T 0 0
IMPORT Out 0
ENDHDR
PROC T.%main 4 0 0
  CONST 42
  STLW -4
  CONST 0
  GLOBAL middle
  CALL 1
  RETURN
END
PROC middle 0 0 0
  LOCAL 12
  GLOBAL show
  CALL 1
  RETURN
END
PROC show 0 0 0
  CONST 0
  LDLW 12
  LDNW -12
  LDNW -4
  GLOBAL Out.Int
  CALL 2
  GLOBAL Out.Ln
  CALL 0
  RETURN
END

! stdout: 42
