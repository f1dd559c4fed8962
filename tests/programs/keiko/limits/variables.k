! Variables count as memory too.
MODULE T 0 0
ENDHDR
GLOVAR big 8000000

! run: --max-memory 4M {}
! stderr: out of memory
! status: 124
