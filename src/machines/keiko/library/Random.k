! Lehmer's generator, with multiplier 48271 and modulus 2^31 - 1.
MODULE Random 0 0
ENDHDR

GLOVAR Random.seed 4

PRIMDEF Random.GetSeed GetSeed I

PROC Random.%main 0 0 0
  CONST 31415926
  STGW Random.seed
  RETURN
END

PROC Random.Random 0 0 0
  LDGW Random.seed
  CONVNQ
  QCONST 48271
  QTIMES
  QCONST 2147483647
  QMOD
  CONVQN
  DUP 0
  STGW Random.seed
  RETURN
END

PROC Random.Uniform 0 0 0
  GLOBAL Random.Random
  CALLW 0
  CONVND
  DCONST 2147483647
  DDIV
  CONVDF
  RETURN
END

! (n)
PROC Random.Roll 0 0 0
  GLOBAL Random.Random
  CALLW 0
  CONVNQ
  LDLW 12
  CONVNQ
  QTIMES
  QCONST 2147483647
  QDIV
  CONVQN
  RETURN
END

! A seed of 0 would never change. Close seeds give close first values, so three are dropped.
PROC Random.Randomize 0 0 0
  GLOBAL Random.GetSeed
  CALLW 0
  CONST 2147483646
  MOD
  INC
  STGW Random.seed
  GLOBAL Random.Random
  CALL 0
  GLOBAL Random.Random
  CALL 0
  GLOBAL Random.Random
  CALL 0
  RETURN
END
