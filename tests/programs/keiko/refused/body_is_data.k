MODULE T 0 0
ENDHDR
GLOVAR T.%main 4

! status: 1
! stderr: `T.%main` must be a procedure
! stderr: body_is_data.k:3
