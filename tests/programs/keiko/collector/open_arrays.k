! Pointers in an open array on the heap, and in a copy of one in a frame that has grown.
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
DEFINE copied.map
  WORD GC_FLEX
  WORD 12
  WORD 1
  WORD 4
  WORD 0
  WORD GC_END
  WORD GC_END
PROC copied 4 0 copied.map
  LDLW 12
  STLW -4
  LOCAL 12
  LDLW 16
  CONST 4
  TIMES
  FLEXCOPY
  CONST 0
  LDLW -4
  STNW 8
  GLOBAL churn
  CALL 0
  LDLW 12
  LDNW 8
  LDNW 4
  RETURN
END
PROC T.%main 4 0 0x10001
  CONST 3
  CONST 1
  CONST 4
  CONST 0x3
  GLOBAL NEWFLEX
  CALLW 4
  STLW -4
  CONST 6
  GLOBAL box
  CALLW 1
  LDLW -4
  STNW 8
  CONST 7
  GLOBAL box
  CALLW 1
  LDLW -4
  STNW 4
  GLOBAL churn
  CALL 0
  LDLW -4
  LDNW -4
  LDNW 4
  DUP 0
  GLOBAL show
  CALL 1
  LDLW -4
  GLOBAL copied
  CALLW 2
  GLOBAL show
  CALL 1
  LDLW -4
  LDNW 4
  LDNW 4
  GLOBAL show
  CALL 1
  RETURN
END

! stdout: 3
! stdout: 6
! stdout: 7
