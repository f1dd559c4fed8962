# Counts the primes below two million, a hundred times over.

const limit = 2000000
var struck : (array char limit)

fn count-primes mark : char -> count/EDI : int [
  n/ESI : int <- copy 2
  this-time/EBX : char <- copy mark
  {
    k/EAX <- index n, %size(char)
    p/EAX <- advance struck, k
    seen/EAX : char <- copy *p
    compare seen, this-time
    {
      break-if =
      count <- add 1
      multiple/ECX : int <- copy n
      {
        multiple <- add n
        compare multiple, limit
        break-if >=
        k <- index multiple, %size(char)
        p <- advance struck, k
        *p <- copy this-time
        loop
      }
    }
    n <- add 1
    compare n, limit
    loop-if <
  }
]

fn main [
  count/EDI : int <- copy 0
  mark/EAX : char <- copy 100
  {
    count <- count-primes mark
    mark <- sub 1
    compare mark, 0
    loop-if >
  }
  print count
  print "\n"
]
