; Copies, fills and comparisons of memory.
;
; The core needs aligned accesses, so words are used only between aligned addresses. "no-builtins" keeps the optimizer
; from turning these loops back into calls.
target triple = "aie2-none-unknown-elf"

; How many of the first bytes can go as whole words.
define internal i32 @bytesInWords(ptr %first, ptr %second, i32 %length) #0 {
  %first.address = ptrtoint ptr %first to i32
  %second.address = ptrtoint ptr %second to i32
  %either = or i32 %first.address, %second.address
  %misalignment = and i32 %either, 3
  %isAligned = icmp eq i32 %misalignment, 0
  %rounded = and i32 %length, -4
  %count = select i1 %isAligned, i32 %rounded, i32 0
  ret i32 %count
}

; The ranges may overlap if the destination is not the higher.
define internal void @copyUpward(ptr %destination, ptr %source, i32 %length) noinline #0 {
entry:
  %split = call i32 @bytesInWords(ptr %destination, ptr %source, i32 %length)
  %hasWords = icmp ne i32 %split, 0
  br i1 %hasWords, label %words, label %tail

words:
  %word.at = phi i32 [ 0, %entry ], [ %word.next, %words ]
  %word.from = getelementptr inbounds i8, ptr %source, i32 %word.at
  %word.to = getelementptr inbounds i8, ptr %destination, i32 %word.at
  %word = load i32, ptr %word.from, align 4
  store i32 %word, ptr %word.to, align 4
  %word.next = add nuw i32 %word.at, 4
  %hasMoreWords = icmp ne i32 %word.next, %split
  br i1 %hasMoreWords, label %words, label %tail

tail:
  %hasBytes = icmp ne i32 %split, %length
  br i1 %hasBytes, label %bytes, label %done

bytes:
  %byte.at = phi i32 [ %split, %tail ], [ %byte.next, %bytes ]
  %byte.from = getelementptr inbounds i8, ptr %source, i32 %byte.at
  %byte.to = getelementptr inbounds i8, ptr %destination, i32 %byte.at
  %byte = load i8, ptr %byte.from
  store i8 %byte, ptr %byte.to
  %byte.next = add nuw i32 %byte.at, 1
  %hasMoreBytes = icmp ne i32 %byte.next, %length
  br i1 %hasMoreBytes, label %bytes, label %done

done:
  ret void
}

define internal void @copyDownward(ptr %destination, ptr %source, i32 %length) #0 {
entry:
  %split = call i32 @bytesInWords(ptr %destination, ptr %source, i32 %length)
  %hasBytes = icmp ne i32 %split, %length
  br i1 %hasBytes, label %bytes, label %head

bytes:
  %byte.end = phi i32 [ %length, %entry ], [ %byte.at, %bytes ]
  %byte.at = sub i32 %byte.end, 1
  %byte.from = getelementptr inbounds i8, ptr %source, i32 %byte.at
  %byte.to = getelementptr inbounds i8, ptr %destination, i32 %byte.at
  %byte = load i8, ptr %byte.from
  store i8 %byte, ptr %byte.to
  %hasMoreBytes = icmp ne i32 %byte.at, %split
  br i1 %hasMoreBytes, label %bytes, label %head

head:
  %hasWords = icmp ne i32 %split, 0
  br i1 %hasWords, label %words, label %done

words:
  %word.end = phi i32 [ %split, %head ], [ %word.at, %words ]
  %word.at = sub i32 %word.end, 4
  %word.from = getelementptr inbounds i8, ptr %source, i32 %word.at
  %word.to = getelementptr inbounds i8, ptr %destination, i32 %word.at
  %word = load i32, ptr %word.from, align 4
  store i32 %word, ptr %word.to, align 4
  %hasMoreWords = icmp ne i32 %word.at, 0
  br i1 %hasMoreWords, label %words, label %done

done:
  ret void
}

define weak ptr @memcpy(ptr %destination, ptr %source, i32 %length) #0 {
  call void @copyUpward(ptr %destination, ptr %source, i32 %length)
  ret ptr %destination
}

define weak ptr @memmove(ptr %destination, ptr %source, i32 %length) #0 {
entry:
  %isHigher = icmp ugt ptr %destination, %source
  br i1 %isHigher, label %downward, label %upward

downward:
  call void @copyDownward(ptr %destination, ptr %source, i32 %length)
  ret ptr %destination

upward:
  call void @copyUpward(ptr %destination, ptr %source, i32 %length)
  ret ptr %destination
}

define weak ptr @memset(ptr %destination, i32 %value, i32 %length) #0 {
entry:
  %byte = trunc i32 %value to i8
  %lowest = zext i8 %byte to i32
  %word = mul i32 %lowest, u0x01010101
  %split = call i32 @bytesInWords(ptr %destination, ptr %destination, i32 %length)
  %hasWords = icmp ne i32 %split, 0
  br i1 %hasWords, label %words, label %tail

words:
  %word.at = phi i32 [ 0, %entry ], [ %word.next, %words ]
  %word.to = getelementptr inbounds i8, ptr %destination, i32 %word.at
  store i32 %word, ptr %word.to, align 4
  %word.next = add nuw i32 %word.at, 4
  %hasMoreWords = icmp ne i32 %word.next, %split
  br i1 %hasMoreWords, label %words, label %tail

tail:
  %hasBytes = icmp ne i32 %split, %length
  br i1 %hasBytes, label %bytes, label %done

bytes:
  %byte.at = phi i32 [ %split, %tail ], [ %byte.next, %bytes ]
  %byte.to = getelementptr inbounds i8, ptr %destination, i32 %byte.at
  store i8 %byte, ptr %byte.to
  %byte.next = add nuw i32 %byte.at, 1
  %hasMoreBytes = icmp ne i32 %byte.next, %length
  br i1 %hasMoreBytes, label %bytes, label %done

done:
  ret ptr %destination
}

define weak i32 @memcmp(ptr %left, ptr %right, i32 %length) #0 {
entry:
  br label %test

test:
  %at = phi i32 [ 0, %entry ], [ %next, %compare ]
  %isAtEnd = icmp eq i32 %at, %length
  br i1 %isAtEnd, label %done, label %compare

compare:
  %left.address = getelementptr inbounds i8, ptr %left, i32 %at
  %right.address = getelementptr inbounds i8, ptr %right, i32 %at
  %left.byte = load i8, ptr %left.address
  %right.byte = load i8, ptr %right.address
  %left.value = zext i8 %left.byte to i32
  %right.value = zext i8 %right.byte to i32
  %difference = sub i32 %left.value, %right.value
  %next = add nuw i32 %at, 1
  %isSame = icmp eq i32 %difference, 0
  br i1 %isSame, label %test, label %done

done:
  %order = phi i32 [ 0, %test ], [ %difference, %compare ]
  ret i32 %order
}

attributes #0 = { nounwind "no-builtins" }
