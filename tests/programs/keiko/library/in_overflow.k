! An integer may have 15 characters.
MODULE T 0 0
IMPORT In 0
ENDHDR
PROC T.%main 4 0 0
  LOCAL -4
  GLOBAL In.Int
  CALL 1
  LOCAL -4
  GLOBAL In.Int
  CALL 1
  RETURN
END

! stdin: 123456789012345 1234567890123456
! stderr: array bound error in module In\nIn procedure In.ScanInt\n   called from In.Int\n
! stderr: in_overflow.k:11:
! status: 70
