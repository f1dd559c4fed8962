! The C library's functions on singles.
MODULE Math 0 0
ENDHDR

PRIMDEF Math.Sqrt sqrtf FF
PRIMDEF Math.Sin sinf FF
PRIMDEF Math.Cos cosf FF
PRIMDEF Math.Tan tanf FF
PRIMDEF Math.Arctan atanf FF
PRIMDEF Math.Arctan2 atan2f FFF
PRIMDEF Math.Exp expf FF
PRIMDEF Math.Ln logf FF
PRIMDEF Math.Power powf FFF
