! Variables that could never fit.
MODULE T 0 0
ENDHDR
GLOVAR a 1000000000
GLOVAR b 1000000000

! stderr: data and variables exceed 1 GiB
! stderr: too_much_data.k:5:
! status: 1
