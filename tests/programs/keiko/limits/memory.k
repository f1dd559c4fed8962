! A list that never stops growing.
MODULE T 0 0
ENDHDR
DEFINE cell
  WORD 3
PROC T.%main 4 0 0x10001
LABEL top
  CONST 8
  GLOBAL cell
  GLOBAL NEW
  CALLW 2
  LDLW -4
  DUP 1
  STOREW
  STLW -4
  JUMP top
  RETURN
END

! run: --max-memory 4M --gc-stress=off {}
! stderr: out of memory (the limit is 4 MiB
! stderr: memory.k:11:
! status: 124
