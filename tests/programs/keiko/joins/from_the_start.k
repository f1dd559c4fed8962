! A loop at the very start of a procedure leaves a word behind.
MODULE T 0 0
ENDHDR
PROC p 0 0 0
LABEL top
  CONST 1
  JUMP top
END

! stderr: 1 word from here, 0 words from the procedure's start
! stderr: from_the_start.k:7:
