! An unknown primitive does no harm until it is called.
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
PRIMDEF never no_such_thing V
PRIMDEF absent not_here II
PROC T.%main 0 0 0
  CONST 1
  GLOBAL show
  CALL 1
  CONST 1
  GLOBAL absent
  CALL 1
  RETURN
END

! stdout: 1
! stderr: Fatal error: Couldn't find primitive not_here
! stderr: --native
! status: 70
