! A file must have a header.
PROC p 0 0 0
  RETURN
END

! stderr: must start with a `MODULE` line
! status: 1
