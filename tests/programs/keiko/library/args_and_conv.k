! Arguments, conversions, and the status of HALT.
MODULE T 0 0
IMPORT Out 0
IMPORT Args 0
IMPORT Conv 0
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
PROC say 0 0 0
  CONST 99
  LDLW 12
  GLOBAL Out.String
  CALL 2
  GLOBAL Out.Ln
  CALL 0
  RETURN
END
GLOVAR buffer 16
PROC T.%main 0 0 0
  LDGW Args.argc
  GLOBAL show
  CALL 1
  CONST 16
  GLOBAL buffer
  CONST 1
  GLOBAL Args.GetArg
  CALL 3
  CONST 16
  GLOBAL buffer
  GLOBAL Conv.IntVal
  CALLW 2
  GLOBAL show
  CALL 1
  CONST 0
  CONST 16
  GLOBAL buffer
  GLOBAL Conv.RealVal
  CALLF 2
  GLOBAL Out.Real
  CALL 2
  GLOBAL Out.Ln
  CALL 0
  CONST 4
  GLOBAL buffer
  CONST -12345
  GLOBAL Conv.ConvInt
  CALL 3
  GLOBAL buffer
  GLOBAL say
  CALL 1
  CONST 16
  GLOBAL buffer
  CONST 9
  GLOBAL Args.GetArg
  CALL 3
  LDGC buffer
  GLOBAL show
  CALL 1
  CONST 259
  GLOBAL HALT
  CALL 1
  RETURN
END

! run: {} -- -012.5e2x --stats
! stdout: 3
! stdout: -12
! stdout: -1250.00
! stdout: -12
! stdout: 0
! status: 3
