! An address that is stored can reach the whole frame.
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
GLOVAR p 4
PROC T.%main 8 0 0
  LOCAL -4
  STGW p
  CONST 1
  STLW -8
  CONST 6
  LDGW p
  STNW -4
  LDLW -8
  GLOBAL show
  CALL 1
  RETURN
END

! stdout: 6
