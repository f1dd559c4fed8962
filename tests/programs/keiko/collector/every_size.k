! Objects of every size class, and larger, are zeroed and do not overlap.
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
PROC T.%main 16 0 0x18001
LABEL top
  LDLW -12
  ADJUST 4
  CONST 0
  GLOBAL NEW
  CALLW 2
  STLW -8
  LDLW -8
  LDLW -12
  OFFSET
  LOADW
  LDLW -16
  PLUS
  STLW -16
  CONST -1
  LDLW -8
  LDLW -12
  OFFSET
  STOREW
  LDLW -8
  STLW -4
  LDLW -12
  ADJUST 4
  STLW -12
  LDLW -12
  CONST 20000
  JLT top
  LDLW -16
  GLOBAL show
  CALL 1
  RETURN
END

! run: --max-memory 4M {}
! stdout: 0
