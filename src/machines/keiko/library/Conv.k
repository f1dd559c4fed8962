! Conversions between numbers and strings.
MODULE Conv 0 0
ENDHDR

PRIMDEF Conv.IntVal atoi IX
PRIMDEF Conv.LongIntVal atoll LX
PRIMDEF Conv.LongRealVal atof DX
PRIMDEF Conv.ConvInt ConvInt VIPI

PROC Conv.RealVal 0 0 0
  LDLW 16
  LDLW 12
  GLOBAL Conv.LongRealVal
  CALLD 2
  CONVDF
  RETURN
END
