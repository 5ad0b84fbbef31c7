; STOA: verify
; ERROR: a splat of more than 1,048,576 lanes is not supported
@wide = global <2000000000 x i8> splat (i8 1)
