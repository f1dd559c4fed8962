! Factorials by recursion, as a compiler for the Compilers course would write it. Every call there
! passes a static link, here 0, so the first parameter is at offset 16.
MODULE Main 0 0
IMPORT Lib 0
ENDHDR

! proc fac(n): if n = 0 then 1 else n * fac(n - 1)
FUNC fac 0
  LDLW 16
  JNEQZ recurse
  CONST 1
  RETURN
LABEL recurse
  LDLW 16
  LDLW 16
  DEC
  CONST 0
  GLOBAL fac
  PCALLW 1
  TIMES
  RETURN
END

! for i := 0 to 10 do print fac(i)
FUNC MAIN 4
LABEL next
  LDLW -4
  CONST 0
  GLOBAL fac
  PCALLW 1
  CONST 0
  GLOBAL lib.print
  PCALL 1
  INCL -4
  LDLW -4
  CONST 10
  JLEQ next
  CONST 0
  GLOBAL lib.newline
  PCALL 0
  RETURN
END

! stdout:  1 1 2 6 24 120 720 5040 40320 362880 3628800
