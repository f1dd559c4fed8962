! The C library's functions on doubles.
MODULE MathL 0 0
ENDHDR

PRIMDEF MathL.Sqrt sqrt DD
PRIMDEF MathL.Sin sin DD
PRIMDEF MathL.Cos cos DD
PRIMDEF MathL.Tan tan DD
PRIMDEF MathL.Arctan atan DD
PRIMDEF MathL.Arctan2 atan2 DDD
PRIMDEF MathL.Exp exp DD
PRIMDEF MathL.Ln log DD
PRIMDEF MathL.Power pow DDD
