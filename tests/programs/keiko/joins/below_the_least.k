! The word that only one path brings is gone after the label.
MODULE T 0 0
ENDHDR
PROC p 0 0 0
  CONST 1
  LDLW 12
  JEQZ join
  CONST 2
LABEL join
  PLUS
  RETURN
END

! stderr: stack underflow: `PLUS` needs 2 words, but the stack holds 1
! stderr: below_the_least.k:10:
! stderr: stack depths differ
! status: 1
