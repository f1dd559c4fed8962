! A load that the compiler folds into a later instruction still faults on its own line.
MODULE T 0 0
ENDHDR
DEFINE zero
  WORD 0
PROC T.%main 4 0 0
  LDGW zero
  STLW -4
  LDLW -4
  LDNW 8
  CONST 1
  PLUS
  LDLW -4
  STNW 8
  RETURN
END

! stderr: bad memory address 0x00000008
! stderr: folded_load.k:10:
! status: 70
