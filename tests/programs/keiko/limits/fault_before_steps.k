! A fault within the limit is reported, though the limit falls in the same run of instructions.
MODULE T 0 0
ENDHDR
PROC MAIN 0 0 0
  CONST 0
  LOADW
  RETURN
END

! run: --max-steps 2 {}
! stderr: bad memory address
! status: 70
