! A closure can hold only a link into the stack.
MODULE Main 0 0
IMPORT Lib 0
ENDHDR
FUNC MAIN 0
  GLOBAL MAIN
  GLOBAL MAIN
  PACK
  RETURN
END

! stderr: static link outside the stack
! stderr: pack_outside_stack.k:8:
! status: 70
