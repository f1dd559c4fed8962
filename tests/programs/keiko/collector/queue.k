! A queue that is consumed as it grows runs in little memory: no stale word holds its start.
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
PROC T.%main 8 0 0x10001
  CONST 0
  GLOBAL box
  CALLW 1
  STLW -4
LABEL top
  LDLW -8
  GLOBAL box
  CALLW 1
  DUP 0
  LDLW -4
  STOREW
  STLW -4
  INCL -8
  LDLW -8
  CONST 1000000
  JLT top
  LDLW -4
  LDNW 4
  GLOBAL show
  CALL 1
  GLOBAL GcHeapSize
  CALLW 0
  GLOBAL show
  CALL 1
  RETURN
END

! run: --max-memory 4M --gc-stress=off {}
! stdout: 999999
! stdout: 2097152
