! In obc 3.2, a real is printed without a width.
MODULE T 0 0
IMPORT Out 0
ENDHDR
PROC T.%main 0 0 0
  CONST 20
  FCONST 1.5
  GLOBAL Out.Real
  CALL 1
  DCONST 2
  GLOBAL Out.LongReal
  CALL 2
  GLOBAL Out.Ln
  CALL 0
  RETURN
END

! stdout: 1.500002.00000000000
