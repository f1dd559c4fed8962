! Jumping to END is running past it.
MODULE T 0 0
ENDHDR
PROC p 0 0 0
  JUMP out
LABEL out
END

! stderr: execution can run past `END`
! status: 1
