! Every token, and an item after a nested list that starts with a bitmap.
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
DEFINE cell
  WORD 3
! (n) -> a cell with n in its second word
PROC box 0 0 0
  CONST 8
  GLOBAL cell
  GLOBAL NEW
  CALLW 2
  LDLW 12
  DUP 1
  STNW 4
  RETURN
END
! Reuses whatever the collector frees.
PROC churn 4 0 0
  GLOBAL SYSTEM.GC
  CALL 0
LABEL top
  CONST -1
  GLOBAL box
  CALL 1
  INCL -4
  LDLW -4
  CONST 50
  JLT top
  RETURN
END
GLOVAR a 40
DEFINE inner
  WORD 32
  WORD GC_END
DEFINE T.%gcmap
  WORD GC_BASE
  WORD a
  WORD GC_REPEAT
  WORD 0
  WORD 2
  WORD 8
  WORD 0x5
  WORD GC_END
  WORD GC_REPEAT
  WORD 0
  WORD 0
  WORD 4
  WORD 0
  WORD GC_END
  WORD GC_BLOCK
  WORD 16
  WORD 2
  WORD 28
  WORD GC_MAP
  WORD inner
  WORD GC_END
PROC T.%main 0 0 0
  CONST 4
  GLOBAL box
  CALLW 1
  GLOBAL a
  STNW 4
  CONST 12
  GLOBAL box
  CALLW 1
  GLOBAL a
  STNW 12
  CONST 20
  GLOBAL box
  CALLW 1
  GLOBAL a
  STNW 20
  CONST 28
  GLOBAL box
  CALLW 1
  GLOBAL a
  STNW 28
  CONST 32
  GLOBAL box
  CALLW 1
  GLOBAL a
  STNW 32
  GLOBAL churn
  CALL 0
  GLOBAL a
  LDNW 4
  LDNW 4
  GLOBAL show
  CALL 1
  GLOBAL a
  LDNW 12
  LDNW 4
  GLOBAL show
  CALL 1
  GLOBAL a
  LDNW 20
  LDNW 4
  GLOBAL show
  CALL 1
  GLOBAL a
  LDNW 28
  LDNW 4
  GLOBAL show
  CALL 1
  GLOBAL a
  LDNW 32
  LDNW 4
  GLOBAL show
  CALL 1
  RETURN
END

! stdout: 4
! stdout: 12
! stdout: 20
! stdout: 28
! stdout: 32
