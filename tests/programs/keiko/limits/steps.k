! The limit stops a run before the first instruction that it forbids.
MODULE T 0 0
ENDHDR
PROC MAIN 4 0 0
LABEL top
  INCL -4
  LINE 1
  DECL -4
  JUMP top
END

! run: --max-steps 300001 {}
! stderr: the step limit of 300001 was reached
! stderr: steps.k:8:
! status: 124
