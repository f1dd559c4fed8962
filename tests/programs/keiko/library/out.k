! Widths, signs and the notations for reals.
MODULE T 0 0
IMPORT Out 0
IMPORT Err 0
ENDHDR
! "abc"
DEFINE text
  STRING 61626300
PROC T.%main 0 0 0
  CONST 5
  CONST -12
  GLOBAL Out.Int
  CALL 2
  CONST -4
  CONST 7
  GLOBAL Out.Int
  CALL 2
  CONST 2
  QCONST 0x8000000000000000
  GLOBAL Out.LongInt
  CALL 3
  GLOBAL Out.Ln
  CALL 0
  CONST 9
  FCONST 1.5
  GLOBAL Out.Real
  CALL 2
  CONST 18
  DCONST 1e-5
  GLOBAL Out.LongReal
  CALL 3
  GLOBAL Out.Ln
  CALL 0
  CONST 0
  CONST 3
  DCONST 2.5
  GLOBAL Out.Fixed
  CALL 4
  CONST -1
  CONST 10
  DCONST -1
  GLOBAL Out.Fixed
  CALL 4
  GLOBAL Out.Ln
  CALL 0
  CONST 2
  GLOBAL text
  GLOBAL Out.String
  CALL 2
  CONST 0x121
  GLOBAL Out.Char
  CALL 1
  GLOBAL Out.Ln
  CALL 0
  CONST 4
  GLOBAL text
  GLOBAL Err.String
  CALL 2
  GLOBAL Err.Ln
  CALL 0
  RETURN
END

! stdout:   -127   -9223372036854775808
! stdout:   1.50000 1.00000000000E-05
! stdout:   2 -1.000000
! stdout: ab!
! stderr: abc\n
