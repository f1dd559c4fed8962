! The word at offset 0 leads to the caller, and is 0 in the outermost frame.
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
PROC depth 8 0 0
  LOCAL 0
  STLW -4
LABEL up
  INCL -8
  LDLW -4
  LOADW
  DUP 0
  STLW -4
  JNEQZ up
  LDLW -8
  RETURN
END
PROC peek 0 0 0
  LDLW 0
  LDNW -4
  RETURN
END
PROC T.%main 4 0 0
  GLOBAL depth
  CALLW 0
  GLOBAL show
  CALL 1
  CONST 8
  STLW -4
  GLOBAL peek
  CALLW 0
  GLOBAL show
  CALL 1
  RETURN
END

! stdout: 3
! stdout: 8
