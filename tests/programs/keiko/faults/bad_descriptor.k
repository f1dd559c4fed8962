! The collector names an object whose descriptor is no address.
MODULE T 0 0
ENDHDR
PROC T.%main 4 0 0x10001
  CONST 4
  CONST 12
  GLOBAL NEW
  CALLW 2
  STLW -4
  GLOBAL SYSTEM.GC
  CALL 0
  RETURN
END

! stderr: cannot use the pointer map of the object at
! status: 70
