! An Oberon program cannot redefine a built-in.
MODULE T 0 0
ENDHDR
GLOVAR NEW 4
DEFINE MAIN
DEFINE GC_END

! stderr: the library module `_Builtin` defines it too
! stderr: `MAIN` must be a procedure
! stderr: `GC_END` is a predefined constant
! status: 1
