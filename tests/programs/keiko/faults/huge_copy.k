! A copy that runs off the end of memory moves nothing.
MODULE T 0 0
ENDHDR
GLOVAR a 8
PROC T.%main 0 0 0
  GLOBAL a
  GLOBAL a
  CONST -1
  FIXCOPY
  RETURN
END

! stderr: bad memory address
! stderr: huge_copy.k:9:
! status: 70
