! A loop that leaves a word behind each time round.
MODULE T 0 0
ENDHDR
PROC p 0 0 0
LABEL top
  CONST 1
  JUMP top
END

! stderr: stack depths differ where paths join
! stderr: 1 word from here, 0 words from the procedure's start
! stderr: join.k:7:
! status: 1
