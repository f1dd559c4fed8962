! The processor time used so far, in milliseconds.
MODULE Timer 0 0
ENDHDR

PRIMDEF Timer.Now Now I
