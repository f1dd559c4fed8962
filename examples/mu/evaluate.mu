# Builds an expression from input in prefix notation, such as `* + 1 2 7`, and evaluates it.

type operands [
  left : (ref expression)
  right : (ref expression)
]

choice expression [
  digit : int
  sum : operands
  product : operands
]

fn parse -> e : (ref expression) [
  c/EBX : char <- copy 0
  {
    c <- read-char
    compare c, ' '
    loop-if =
  }
  e <- alloc
  {
    compare c, '0'
    break-if <
    c <- sub '0'
    digit/EAX : (address int) <- variant *e, %digit
    *digit <- copy c
    return
  }
  var left : (ref expression)
  var right : (ref expression)
  left <- parse
  right <- parse
  var both : operands
  part/EAX : (address ref expression) <- get both, %left
  *part <- copy left
  part <- get both, %right
  *part <- copy right

  node/EAX : (address expression) <- deref e
  compare c, '+'
  jump-if != product
  *node <- choose %sum
  payload/EAX : (address operands) <- variant *e, %sum
  *payload <- copy both
  return
product:
  node <- deref e
  *node <- choose %product
  payload <- variant *e, %product
  *payload <- copy both
]

fn evaluate-both both : operands -> left/EAX : int, right/EDX : int [
  part/ECX : (address ref expression) <- get both, %right
  left <- evaluate *part
  right <- copy left
  part <- get both, %left
  left <- evaluate *part
]

# Frees the expression as it goes.
fn evaluate e : (ref expression) -> value/EAX : int [
  which/ECX : int <- tag *e
  {
    compare which, 0
    break-if !=
    digit/EBX : (address int) <- variant *e, %digit
    value <- copy *digit
  }
  {
    compare which, 1
    break-if !=
    both/EBX : (address operands) <- variant *e, %sum
    value, right/EDX <- evaluate-both *both
    value <- add right
  }
  {
    compare which, 2
    break-if !=
    both/EBX : (address operands) <- variant *e, %product
    value, right/EDX <- evaluate-both *both
    value <- mul right
  }
  free e
]

fn main [
  var e : (ref expression)
  e <- parse
  value/EAX : int <- evaluate e
  print value
  print "\n"
]

# stdin: * + 1 2 + 5 * 3 3
# stdout: 42
