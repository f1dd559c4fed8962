! One arm pushes a value and the other does not.
MODULE T 0 0
ENDHDR
PROC p 0 0 0
  LDLW 12
  JEQZ join
  CONST 1
LABEL join
  RETURN
END

! stderr: 1 word from here, 0 words from line 6
! stderr: uneven_arms.k:7:
! status: 1
