! Lengths whose product overflows 32 bits.
MODULE T 0 0
ENDHDR
PROC T.%main 0 0 0
  CONST 65536
  CONST 65536
  CONST 2
  CONST 4
  CONST 0
  GLOBAL NEWFLEX
  CALLW 5
  RETURN
END

! stderr: out of memory (the limit is 1 GiB
! status: 124
