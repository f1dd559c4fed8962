! The loop is compiled long before it walks off the end of memory.
MODULE T 0 0
ENDHDR
GLOVAR start 4
PROC T.%main 4 0 0
  GLOBAL start
  STLW -4
LABEL next
  LDLW -4
  LOADC
  LDLW -4
  STOREC
  LDLW -4
  ADJUST 4
  STLW -4
  JUMP next
  RETURN
END

! stderr: Runtime error: bad memory address 0x0a
! stderr: late_wild_store.k:10:
! status: 70
