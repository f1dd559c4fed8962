! A checksum of 0 matches any.
MODULE T 0 0
IMPORT Out 0
IMPORT Counter 0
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
PROC T.%main 0 0 0
  LDGW Counter.value
  INC
  GLOBAL show
  CALL 1
  RETURN
END

! run: modules/Counter.k {}
! stdout: 42
