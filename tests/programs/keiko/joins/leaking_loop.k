! A loop leaves a word behind on each of more turns than the stack has words. Its sum stays on top.
MODULE T 0 0
IMPORT Out 0
ENDHDR
PROC show 0 0 0
  CONST 0
  LDLW 12
  GLOBAL Out.Int
  CALL 2
  GLOBAL Out.Ln
  CALL 0
  RETURN
END
PROC T.%main 4 0 0
  CONST 0
LABEL top
  CONST 99
  SWAP
  CONST 3
  PLUS
  INCL -4
  LDLW -4
  CONST 400000
  JLT top
  GLOBAL show
  CALL 1
  RETURN
END

! stdout: 1200000
! stderr: warning: stack depths differ where paths join
! stderr: 2 words from here, 1 word from line 15
! stderr: leaking_loop.k:24:
