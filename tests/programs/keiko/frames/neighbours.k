! A callee may reach the variables on either side of one whose address it has.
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
PROC poke 0 0 0
  CONST 7
  LDLW 12
  STNW 4
  CONST 9
  LDLW 12
  STNW -4
  RETURN
END
PROC relay 0 0 0
  LDLW 12
  GLOBAL poke
  CALL 1
  RETURN
END
PROC T.%main 12 0 0
  CONST 1
  STLW -4
  CONST 1
  STLW -12
  LOCAL -8
  GLOBAL relay
  CALL 1
  LDLW -4
  GLOBAL show
  CALL 1
  LDLW -12
  GLOBAL show
  CALL 1
  RETURN
END

! stdout: 7
! stdout: 9
