! Blocks from lib.new are never collected.
MODULE Main 0 0
IMPORT Lib 0
ENDHDR
FUNC MAIN 0
LABEL top
  CONST 24
  CONST 0
  GLOBAL lib.new
  PCALL 1
  JUMP top
END

! run: --max-memory 4M {}
! stderr: out of memory
! status: 124
