! Random, Bit, Math and the numeric built-ins.
MODULE T 0 0
IMPORT Out 0
IMPORT Random 0
IMPORT Bit 0
IMPORT Math 0
IMPORT MathL 0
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
PRIMDEF floor floor DD
PRIMDEF absolute =abs II
PROC T.%main 12 0 0
  GLOBAL Random.Random
  CALLW 0
  GLOBAL show
  CALL 1
  CONST 1000
  GLOBAL Random.Roll
  CALLW 1
  GLOBAL show
  CALL 1
  CONST 0
  GLOBAL Random.Uniform
  CALLF 0
  GLOBAL Out.Real
  CALL 2
  GLOBAL Out.Ln
  CALL 0
  CONST 6
  CONST 3
  GLOBAL Bit.Xor
  CALLW 2
  GLOBAL show
  CALL 1
  FCONST 10
  FCONST 2
  GLOBAL Math.Power
  CALLF 2
  CONVFN
  GLOBAL show
  CALL 1
  DCONST 81
  GLOBAL MathL.Sqrt
  CALLD 2
  CONVDN
  GLOBAL show
  CALL 1
  DCONST -1.5
  GLOBAL floor
  CALLD 2
  CONVDN
  GLOBAL absolute
  CALLW 1
  GLOBAL show
  CALL 1
  CONST -2
  CONST -17
  GLOBAL ASH
  CALLW 2
  GLOBAL ABSINT
  CALLW 1
  GLOBAL show
  CALL 1
  CONST 113
  GLOBAL CAP
  CALLW 1
  GLOBAL show
  CALL 1
  DCONST 40
  STLD -8
  LOCAL -12
  LOCAL -8
  GLOBAL UNPKLONG
  CALL 2
  LDLW -12
  GLOBAL show
  CALL 1
  CONST 3
  LOCAL -8
  GLOBAL PACKLONG
  CALL 2
  LDLD -8
  CONVDN
  GLOBAL show
  CALL 1
  RETURN
END

! stdout: 354709164
! stdout: 129
! stdout: 0.948559
! stdout: 5
! stdout: 1024
! stdout: 9
! stdout: 2
! stdout: 5
! stdout: 81
! stdout: 5
! stdout: 10
