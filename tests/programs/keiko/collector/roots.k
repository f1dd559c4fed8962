! Each kind of root keeps an object: a local, an interior pointer, a parameter, the stack.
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
PROC hold 0 0 0x100001
  GLOBAL churn
  CALL 0
  LDLW 12
  LDNW 4
  RETURN
END
PROC T.%main 8 0 0x18001
  CONST 1
  GLOBAL box
  CALLW 1
  STLW -4
  CONST 2
  GLOBAL box
  CALLW 1
  ADJUST 4
  STLW -8
  CONST 3
  GLOBAL box
  CALLW 1
  GLOBAL hold
  CALLW 1
  GLOBAL show
  CALL 1
  CONST 4
  GLOBAL box
  CALLW 1
  GLOBAL churn
  STKMAP 0x3
  CALL 0
  LDNW 4
  GLOBAL show
  CALL 1
  LDLW -4
  LDNW 4
  GLOBAL show
  CALL 1
  LDLW -8
  LOADW
  GLOBAL show
  CALL 1
  RETURN
END

! stdout: 3
! stdout: 4
! stdout: 1
! stdout: 2
