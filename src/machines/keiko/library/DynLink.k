! Loading shared libraries, as obc 3.0 offered it.
MODULE DynLink 0 0
ENDHDR

PRIMDEF DynLink.Load load_lib VX
