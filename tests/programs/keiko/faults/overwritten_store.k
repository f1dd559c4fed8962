! Of two stores to one bad address, the first faults.
MODULE T 0 0
ENDHDR
DEFINE zero
  WORD 0
PROC T.%main 4 0 0
  LDGW zero
  STLW -4
  CONST 1
  LDLW -4
  STOREW
  CONST 2
  LDLW -4
  STOREW
  RETURN
END

! stderr: bad memory address 0x00000000
! stderr: overwritten_store.k:11:
! status: 70
