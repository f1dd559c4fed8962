! NEWFLEX with a negative length.
MODULE T 0 0
ENDHDR
PROC T.%main 0 0 0
  CONST -1
  CONST 1
  CONST 4
  CONST 0
  GLOBAL NEWFLEX
  CALLW 4
  RETURN
END

! stderr: Runtime error: allocating negative size
! status: 70
