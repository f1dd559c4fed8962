! A frame that is larger than the stack.
MODULE T 0 0
ENDHDR
PROC T.%main 1000000000 0 0
  LOCAL -4
  STLW -8
  RETURN
END

! stderr: stack overflow in module T
! stderr: huge_frame.k:4:
! status: 70
