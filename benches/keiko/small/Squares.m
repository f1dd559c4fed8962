MODULE Squares;
(* A student's first program, for timing start-up. *)
IMPORT Out;

VAR n: INTEGER;

BEGIN
  FOR n := 1 TO 10 DO Out.Int(n * n, 4) END;
  Out.Ln
END Squares.
