! A procedure may index its own arguments, however it is called.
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
DEFINE pointer
  WORD nth
PROC nth 0 0 0
  LOCAL 12
  LDLW 12
  LDIW
  RETURN
END
PROC T.%main 0 0 0
  CONST 30
  CONST 20
  CONST 2
  GLOBAL nth
  CALLW 3
  GLOBAL show
  CALL 1
  CONST 50
  CONST 1
  LDGW pointer
  CALLW 2
  GLOBAL show
  CALL 1
  RETURN
END

! stdout: 30
! stdout: 50
