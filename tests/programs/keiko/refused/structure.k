! Lines in the wrong places.
MODULE T 0 0
  CONST 1
END
IMPORT Out 0
PROC p 0 0 0
  RETURN
PROC q 0 0 0
  SLIDE 0
  JPROC

! stderr: expected `IMPORT` or `ENDHDR`, found `CONST`
! stderr: `CONST` is outside any procedure
! stderr: `END` has no `PROC`
! stderr: `IMPORT` belongs in the module's header
! stderr: this procedure has no `END`
! stderr: `SLIDE` must follow `JPROC`
! stderr: `JPROC` must be followed
! status: 1
