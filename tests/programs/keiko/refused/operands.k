! Operands are counted, read and range-checked.
MODULE T 0 0
ENDHDR
PROC p 0 0 0
  LDLW 40000
  CONST
  PLUS 1
  DUP 3
  POP 256
  FCONST x
  ERROR E_BUOND 1
END
  STRING 4
PRIMDEF f f VZ
GLOVAR g -4

! stderr: `40000` is out of range: `LDLW` takes -32768 to 32767
! stderr: `CONST` takes 1 operand, but has 0
! stderr: `PLUS` takes no operands, so `1` is one too many
! stderr: `DUP` takes 0 to 2
! stderr: `POP` takes 0 to 255
! stderr: `x` is not a number
! stderr: did you mean `E_BOUND`?
! stderr: two hex digits
! stderr: `VZ` is not a type string
! stderr: `-4` is out of range
! stderr: 10 errors
! status: 1
