! A fault beyond the limit never happens.
MODULE T 0 0
ENDHDR
PROC MAIN 0 0 0
  CONST 0
  LOADW
  RETURN
END

! run: --max-steps 1 {}
! stderr: the step limit of 1 was reached
! stderr: steps_before_fault.k:6:
! status: 124
