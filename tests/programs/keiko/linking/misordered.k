! A module must come before its importer, and only once.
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

! run: {} modules/Counter.k modules/Counter.k
! stderr: `T` imports `Counter` -- please load it first
! stderr: name modules/Counter.k before this file
! stderr: `Counter` is loaded more than once
! status: 1
