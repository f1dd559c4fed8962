# One function serves for words, bytes and records. A literal takes the type of its destination.
fn repeat from : (ref array T) -> last : T [
  k/EAX <- index 0, %size(T)
  p/EBX <- advance *from, k
  *p <- copy last
  k <- index 1, %size(T)
  q/ECX <- advance *from, k
  *q <- copy *p
  last <- copy *q
]

fn main [
  var words : (ref array int)
  var bytes : (ref array char)
  var pairs : (ref array (array int 2))
  var word : int <- copy 70000
  var letter : char <- copy 'z'
  var pair : (array int 2) <- copy %array(3, 4)
  words <- alloc 2
  bytes <- alloc 2
  pairs <- alloc 2
  word <- repeat words
  letter <- repeat bytes
  pair <- repeat pairs
  print word
  print bytes
  print-char letter
  second/EAX <- advance pair, 4
  print *second
  print "\n"
]

# stdout: 70000zzz4
