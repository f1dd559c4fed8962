! One arm pushes a value and the other does not, and warnings are denied.
MODULE T 0 0
ENDHDR
PROC p 0 0 0
  LDLW 12
  JEQZ join
  CONST 1
LABEL join
  RETURN
END

! run: --deny-warnings {}
! stderr: 1 word from here, 0 words from line 6
! stderr: denied.k:7:
! stderr: refused for 1 warning (--deny-warnings)
! status: 1
