! A loop that takes a word on each turn has no least depth but 0.
MODULE T 0 0
ENDHDR
PROC p 0 0 0
  CONST 1
  CONST 2
  CONST 3
LABEL top
  JNEQZ top
  RETURN
END

! stderr: stack underflow: `JNEQZ` needs 1 word, but the stack holds 0
! stderr: draining_loop.k:9:
! status: 1
