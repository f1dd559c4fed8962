# A hash table from ints to refs or records of any type, with a list of entries in each bucket.

const buckets = 16

type (entry V) [
  key : int
  value : V
  next : (ref entry V)
]

type (table V) [
  heads : (array (ref entry V) buckets)
]

fn bucket key : int -> i/EAX : int [
  i <- copy key
  i <- mul 0x9e3779b1
  i <- shift-right 28
]

# Gives the null ref if the key is absent.
fn find t : (ref table V), key : int -> found : (ref entry V) [
  i/EAX : int <- bucket key
  k/EAX : (offset ref entry V) <- index i, %size(ref entry V)
  heads/EBX <- get *t, %heads
  link/EBX <- advance heads, k
  found <- copy *link
  wanted/ECX : int <- copy key
  {
    compare found, 0
    break-if =
    p/EAX : (address int) <- get *found, %key
    compare *p, wanted
    break-if =
    link <- get *found, %next
    found <- copy *link
    loop
  }
]

fn put t : (ref table V), key : int, value : V [
  var e : (ref entry V)
  e <- find t, key
  {
    compare e, 0
    break-if !=
    e <- alloc
    i/EAX : int <- bucket key
    k/EAX <- index i, %size(ref entry V)
    heads/EBX <- get *t, %heads
    head/EBX <- advance heads, k
    next/ECX <- get *e, %next
    *next <- copy *head
    *head <- copy e
    p/ECX <- get *e, %key
    i <- copy key
    *p <- copy i
  }
  slot/EAX <- get *e, %value
  *slot <- copy value
]

fn say t : (ref table ref array char), key : int [
  var e : (ref entry ref array char)
  e <- find t, key
  print key
  {
    compare e, 0
    break-if !=
    print " is unknown\n"
    return
  }
  print " is "
  name/EAX <- get *e, %value
  print *name
  print "\n"
]

fn main [
  var elements : (ref table ref array char)
  elements <- alloc
  put elements, 1, "hydrogen"
  put elements, 26, "ferrum"
  put elements, 79, "gold"
  put elements, 26, "iron"
  say elements, 26
  say elements, 79
  say elements, 200
]

# stdout: 26 is iron
# stdout: 79 is gold
# stdout: 200 is unknown
