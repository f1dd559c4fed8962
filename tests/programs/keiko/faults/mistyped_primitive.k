! A built-in primitive is not called with the wrong types.
MODULE T 0 0
ENDHDR
PRIMDEF root sqrt FF
PROC T.%main 0 0 0
  FCONST 1
  GLOBAL root
  CALLF 1
  RETURN
END

! stderr: the built-in one has the types DD
! status: 70
