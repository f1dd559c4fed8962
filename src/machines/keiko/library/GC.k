! The garbage collector's controls, as obc 3.0 offered them.
MODULE GC 0 0
ENDHDR

! The exported constant `all`, "abcdghlmz". Unlike a number, a string is not copied into its users.
DEFINE GC.%1
STRING 6162636467686c6d7a00

PRIMDEF GC.Collect gc_collect *
PRIMDEF GC.HeapSize gc_heap_size I
PRIMDEF GC.Debug gc_debug VX
PRIMDEF GC.AllocSize gc_alloc_size IP

! What this printed was particular to the reference's collector.
PROC GC.Dump 0 0 0
  RETURN
END
