! A load faults on its own line when the load after it is folded into an instruction too.
MODULE T 0 0
ENDHDR
DEFINE zero
  WORD 0
GLOVAR sum 4
PROC T.%main 0 0 0
  LDGW zero
  CONST 0
  LDNW 28
  MINUS
  LDGW sum
  CONST 31
  TIMES
  PLUS
  STGW sum
  RETURN
END

! stderr: bad memory address 0x0000001c
! stderr: two_folded_loads.k:10:
! status: 70
