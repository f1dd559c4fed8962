! The course's Lib, in a program that has names of its own which Oberon and the early kits also use.
MODULE Main 0 0
IMPORT Lib 0
ENDHDR
! "hello"
DEFINE text
  STRING 68656c6c6f00
GLOVAR NEW 20
FUNC _exit 0
  CONST 4
  CONST 0
  GLOBAL lib.exit
  PCALL 1
END
FUNC MAIN 4
  CONST 4
  GLOBAL text
  CONST 0
  GLOBAL lib.print_string
  PCALL 2
  GLOBAL text
  CONST 0
  GLOBAL lib.print_string
  PCALL 1
  CONST 0
  GLOBAL lib.newline
  PCALL 0
  CONST 0
  GLOBAL lib.argc
  PCALLW 0
  CONST 0
  GLOBAL lib.print
  PCALL 1
  GLOBAL NEW
  CONST 1
  CONST 0
  GLOBAL lib.argv
  PCALL 2
  GLOBAL NEW
  CONST 0
  GLOBAL lib.open_in
  PCALLW 1
  CONST 0
  GLOBAL lib.print
  PCALL 1
  LOCAL -4
  CONST 0
  GLOBAL lib.read_char
  PCALL 1
  LDLC -4
  CONST 0
  GLOBAL lib.print
  PCALL 1
  CONST 0
  GLOBAL lib.close_in
  PCALL 0
  LOCAL -4
  CONST 0
  GLOBAL lib.read_char
  PCALL 1
  LDLC -4
  CONST 0
  GLOBAL lib.print
  PCALL 1
  CONST 0
  GLOBAL lib.newline
  PCALL 0
  CONST 0
  GLOBAL _exit
  PCALL 0
END

! run: {} -- course.k
! stdout: hellhello
! stdout:  2 1 33 127
! status: 4
