! The command line and the environment.
MODULE Args 0 0
ENDHDR

GLOVAR Args.argc 4

PRIMDEF Args.GetArg GetArg *
PRIMDEF Args.GetEnv GetEnv *
PRIMDEF Args.GetArgc GetArgc I

! In obc 3.0, a value that is too long is cut.
PRIMDEF Args.GetArg.%old args_get_truncating VIPI
PRIMDEF Args.GetEnv.%old args_env_truncating VXPI

PROC Args.%main 0 0 0
  GLOBAL Args.GetArgc
  CALLW 0
  STGW Args.argc
  RETURN
END
