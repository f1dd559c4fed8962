! A variable whose address is in a table is shared with it.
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
GLOVAR x 4
DEFINE table
  WORD 2
  WORD x
PROC T.%main 0 0 0
  CONST 1
  STGW x
  CONST 4
  GLOBAL table
  LDNW 4
  STOREW
  LDGW x
  GLOBAL show
  CALL 1
  RETURN
END

! stdout: 4
