! A program with no body prints nothing.
MODULE T 0 0
ENDHDR
