! obc 3.0's constant `GC.all` is a string, and so a symbol.
MODULE T 0 0
IMPORT GC 0
IMPORT Out 0
ENDHDR
PROC T.%main 0 0 0
  CONST 10
  GLOBAL GC.%1
  GLOBAL Out.String
  CALL 2
  GLOBAL Out.Ln
  CALL 0
  RETURN
END

! stdout: abcdghlmz
