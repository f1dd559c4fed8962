! What the reference accepts silently, but nobody means, gets a warning.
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
PROC T.%main 4 0 0
  CONST 09
  GLOBAL show
  CALL 1
  CONST 12abc
  GLOBAL show
  CALL 1
  QCONST show
  POP 1
  GLOBAL show
  CALL 1
  CONST 0
  STLW -40
  RETURN
END

! stdout: 0
! stdout: 12
! stdout: 0
! stderr: warning: `09` is read as `0`
! stderr: octal
! stderr: `12abc` is read as `12`
! stderr: cannot be a symbol
! stderr: offset -40 is outside this frame of 4 bytes
