! Modules that are missing, misspelt or not imported.
MODULE T 0 0
IMPORT Stirngs 0
IMPORT T 0
ENDHDR
PROC T.%main 0 0 0
  GLOBAL Math.Sqrt
  GLOBAL Stirngs.Length
  RETURN
END

! stderr: `T` imports `Stirngs` -- please load it first
! stderr: did you mean `Strings`?
! stderr: `T` imports itself
! stderr: add `IMPORT Math 0`
! stderr: 3 errors
! status: 1
