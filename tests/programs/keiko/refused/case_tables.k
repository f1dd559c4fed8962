! A table must have the length that it claims.
MODULE T 0 0
ENDHDR
PROC p 0 0 0
  CONST 0
  JCASE 2
  CASEL a
LABEL a
  RETURN
  CASEL a
END
PROC q 0 0 0
  CONST 0
  JCASE 1
LABEL b
  CASEL b
  RETURN
END

! stderr: `JCASE 2` has a table of 1
! stderr: `CASEL` is not counted
! stderr: jumps into a case table
! status: 1
