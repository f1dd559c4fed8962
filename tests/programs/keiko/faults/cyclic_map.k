! A pointer map that includes itself does not hang the collector.
MODULE T 0 0
ENDHDR
DEFINE T.%gcmap
  WORD GC_MAP
  WORD T.%gcmap
  WORD GC_END
PROC T.%main 0 0 0
  GLOBAL SYSTEM.GC
  CALL 0
  RETURN
END

! stderr: cannot use the pointer map of the globals
! status: 70
