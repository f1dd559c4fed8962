! A pointer that has slid down the stack is still where the next call's map says.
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
  CONST 4
  CONST 0
  GLOBAL NEW
  CALLW 2
  CONST 77
  DUP 1
  STOREW
LABEL top
  CONST 5
  SWAP
  CONST 4
  CONST 0
  GLOBAL NEW
  STKMAP 0x9
  CALLW 2
  CONST 11
  SWAP
  STOREW
  INCL -4
  LDLW -4
  CONST 50
  JLT top
  LOADW
  GLOBAL show
  CALL 1
  RETURN
END

! stdout: 77
! stderr: stack depths differ
