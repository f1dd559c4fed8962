! A recursion overflows at the same depth as in the reference.
MODULE T 0 0
ENDHDR
PROC dive 0 0 0
  GLOBAL dive
  CALL 0
  RETURN
END
PROC T.%main 0 0 0
  GLOBAL dive
  CALL 0
  RETURN
END

! stderr: Runtime error: stack overflow in module T\nIn procedure dive\n
! stderr:    ... 87339 intervening frames omitted ...
! stderr: stack_overflow.k:6:
! status: 70
