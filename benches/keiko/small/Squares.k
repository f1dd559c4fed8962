!! (SYMFILE #Squares 0x00030490 #Squares.%main 1 #Squares.m)
!! (CHKSUM 0x6c24770b)
!! 
MODULE Squares 0x6c24770b 0
IMPORT Out 0x46b954a0
ENDHDR

PROC Squares.%main 0 3 0
!   FOR n := 1 TO 10 DO Out.Int(n * n, 4) END;
CONST 1
STGW Squares.n
LABEL L1
LDGW Squares.n
CONST 10
JGT L2
CONST 4
LDGW Squares.n
LDGW Squares.n
TIMES
GLOBAL Out.Int
CALL 2
LDGW Squares.n
INC
STGW Squares.n
JUMP L1
LABEL L2
!   Out.Ln
GLOBAL Out.Ln
CALL 0
RETURN
END

! Global variables
GLOVAR Squares.n 4

! End of file
