! The command line and the environment.
MODULE Args 0 0
ENDHDR

GLOVAR Args.argc 4

PRIMDEF Args.GetArg GetArg *
PRIMDEF Args.GetEnv GetEnv *
PRIMDEF Args.GetArgc GetArgc I

PROC Args.%main 0 0 0
  GLOBAL Args.GetArgc
  CALLW 0
  STGW Args.argc
  RETURN
END
