! The source of keiko-1.image and keiko-2.image, which must never be built again. It uses every
! kind of record and every shape of operand, and links the whole library.
MODULE Sample 0x1234 0
IMPORT Out 0
IMPORT In 0
IMPORT Err 0
IMPORT Args 0
IMPORT Bit 0
IMPORT Timer 0
IMPORT Strings 0
IMPORT Random 0
IMPORT Math 0
IMPORT MathL 0
IMPORT GC 0
IMPORT DynLink 0
IMPORT Lib 0
ENDHDR
! "sample"
DEFINE name
  STRING 73616d706c6500
GLOVAR count 4
GLOVAR shared 8
DEFINE pointer
  WORD shared
PRIMDEF root sqrtf FF
PRIMDEF move sys_move *
DEFINE map
  WORD -4
  WORD GC_END
PROC Sample.%main 4 0 map
  LINE 3
  CONST 7
  GLOBAL name
  GLOBAL Out.String
  CALL 2
  CONST 8
  FCONST 6.25
  GLOBAL root
  CALLF 1
  GLOBAL Out.Real
  CALL 2
  DCONST 4294967296
  CONVDQ
  LDGW pointer
  STOREQ
  CONST 11
  LDGQ shared
  GLOBAL Out.LongInt
  CALL 3
LABEL again
  LDGW count
  INC
  DUP 0
  STGW count
  CASEJUMP 2
  CASEARM 1 again
  CASEARM 2 again
  CONST 2
  LDGW count
  GLOBAL Out.Int
  STKMAP 0x1
  CALL 2
  GLOBAL Out.Ln
  CALL 0
  QCONST -1
  ERROR E_BOUND 7
END
