; Small functions for which the lengths of the vendor compiler's schedules are known.

@from = global [12 x i32] [i32 1, i32 2, i32 3, i32 4, i32 5, i32 6, i32 7, i32 8, i32 9, i32 10, i32 11, i32 12], align 32
@to = global [12 x i32] zeroinitializer, align 32

declare void @elsewhere()

define i32 @choose(i1 zeroext %flag, i32 %first, i32 %second) {
  %chosen = select i1 %flag, i32 %first, i32 %second
  ret i32 %chosen
}

@fromWords = global [6 x i32] zeroinitializer, align 4
@toWords = global [6 x i32] zeroinitializer, align 4

define void @copyWords() {
  call void @llvm.memcpy.p0.p0.i32(ptr align 4 @toWords, ptr align 4 @fromWords, i32 24, i1 false)
  ret void
}

define void @copyVectorAndWords() {
  call void @llvm.memcpy.p0.p0.i32(ptr align 32 @to, ptr align 32 @from, i32 48, i1 false)
  ret void
}

define i32 @keepAcrossCall(i32 %kept) {
  call void @elsewhere()
  ret i32 %kept
}

define void @storeDifferences(i32 %count, ptr %in, ptr %out) {
entry:
  %any = icmp sgt i32 %count, 0
  br i1 %any, label %loop, label %exit
loop:
  %index = phi i32 [ 0, %entry ], [ %next, %loop ]
  %read = load i32, ptr %in
  %less = sub i32 1, %index
  %value = add i32 %read, %less
  %place = getelementptr inbounds i32, ptr %out, i32 %index
  store i32 %value, ptr %place
  %next = add nuw nsw i32 %index, 1
  %done = icmp eq i32 %next, %count
  br i1 %done, label %exit, label %loop
exit:
  ret void
}

define void @runningTotal(ptr %out, ptr %in, i32 %count) {
entry:
  %start = load i32, ptr %out
  br label %loop
loop:
  %index = phi i32 [ 0, %entry ], [ %next, %loop ]
  %total = phi i32 [ %start, %entry ], [ %sum, %loop ]
  %place = getelementptr inbounds i32, ptr %in, i32 %index
  %word = load i32, ptr %place
  %sum = add i32 %total, %word
  store i32 %sum, ptr %out
  %next = add nuw nsw i32 %index, 1
  %done = icmp eq i32 %next, %count
  br i1 %done, label %exit, label %loop
exit:
  ret void
}

define i32 @commonBits(ptr %left, ptr %right, i32 %count) {
entry:
  %any = icmp sgt i32 %count, 0
  br i1 %any, label %loop, label %exit
loop:
  %index = phi i32 [ 0, %entry ], [ %next, %loop ]
  %seen = phi i32 [ 0, %entry ], [ %more, %loop ]
  %row = mul nuw nsw i32 %index, 511
  %leftPlace = getelementptr inbounds i32, ptr %left, i32 %row
  %rightPlace = getelementptr inbounds i32, ptr %right, i32 %row
  %leftWord = load i32, ptr %leftPlace
  %rightWord = load i32, ptr %rightPlace
  %both = and i32 %leftWord, %rightWord
  %more = or i32 %seen, %both
  %next = add nuw nsw i32 %index, 1
  %done = icmp eq i32 %next, %count
  br i1 %done, label %exit, label %loop
exit:
  %result = phi i32 [ 0, %entry ], [ %more, %loop ]
  ret i32 %result
}

define void @increment(ptr noalias %out, ptr noalias %in, i32 %count) {
entry:
  %any = icmp sgt i32 %count, 0
  br i1 %any, label %loop, label %exit
loop:
  %index = phi i32 [ 0, %entry ], [ %next, %loop ]
  %source = getelementptr inbounds i32, ptr %in, i32 %index
  %target = getelementptr inbounds i32, ptr %out, i32 %index
  %word = load i32, ptr %source
  %more = add i32 %word, 1
  store i32 %more, ptr %target
  %next = add nuw nsw i32 %index, 1
  %done = icmp eq i32 %next, %count
  br i1 %done, label %exit, label %loop
exit:
  ret void
}

define void @complement(ptr noalias %out, ptr noalias %in, i32 %count) {
entry:
  br label %loop
loop:
  %index = phi i32 [ 0, %entry ], [ %next, %loop ]
  %source = getelementptr inbounds <16 x i32>, ptr %in, i32 %index
  %target = getelementptr inbounds <16 x i32>, ptr %out, i32 %index
  %vector = load <16 x i32>, ptr %source, align 32
  %flipped = xor <16 x i32> %vector, splat (i32 -1)
  store <16 x i32> %flipped, ptr %target, align 32
  %next = add nuw nsw i32 %index, 1
  %done = icmp eq i32 %next, %count
  br i1 %done, label %exit, label %loop
exit:
  ret void
}

define void @differingBits(ptr noalias %out, ptr noalias %left, ptr noalias %right, i32 %count) {
entry:
  br label %loop
loop:
  %index = phi i32 [ 0, %entry ], [ %next, %loop ]
  %leftPlace = getelementptr inbounds <16 x i32>, ptr %left, i32 %index
  %rightPlace = getelementptr inbounds <16 x i32>, ptr %right, i32 %index
  %target = getelementptr inbounds <16 x i32>, ptr %out, i32 %index
  %leftVector = load <16 x i32>, ptr %leftPlace, align 32
  %rightVector = load <16 x i32>, ptr %rightPlace, align 32
  %differing = xor <16 x i32> %leftVector, %rightVector
  store <16 x i32> %differing, ptr %target, align 32
  %next = add nuw nsw i32 %index, 1
  %done = icmp eq i32 %next, %count
  br i1 %done, label %exit, label %loop
exit:
  ret void
}
