! An array that is indexed from 1 has an origin inside its neighbour.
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
GLOVAR before 4
GLOVAR a 8
DEFINE two
  WORD 2
PROC T.%main 0 0 0
  CONST 7
  GLOBAL a
  CONST -4
  OFFSET
  LDGW two
  STIW
  GLOBAL a
  LDNW 4
  GLOBAL show
  CALL 1
  RETURN
END

! stdout: 7
