! A user's module takes the place of the library's.
MODULE T 0 0
IMPORT Out 0
ENDHDR
PROC T.%main 0 0 0
  GLOBAL Out.Ln
  CALL 0
  RETURN
END

! run: modules/Files.k {}
! stdout: $
