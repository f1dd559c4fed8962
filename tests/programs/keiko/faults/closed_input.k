! The frames are the reference's, with none of our library's helpers.
MODULE T 0 0
IMPORT Files 0
IMPORT In 0
ENDHDR
PROC T.%main 4 0 0
  LDGW Files.stdin
  GLOBAL Files.Close
  CALL 1
  LOCAL -4
  GLOBAL In.Real
  CALL 1
  RETURN
END

! stderr: called from Files.Eof\n   called from In.Char\n   called from In.ScanReal\n   called from In.Real\n   called from T.%main\n
! status: 70
