; Draws the Mandelbrot set. The argument, if any, is the width in characters:
;
;   stoa run examples/mandelbrot.ll -- 120

@shades = private constant [10 x i8] c" .:-=+*#%@"

declare i32 @atoi(ptr)
declare i32 @putchar(i32)
declare i32 @llvm.umin.i32(i32, i32)

; How often z = z*z + c can be repeated before z leaves the circle of radius 2, up to 100.
define internal i32 @escape_time(double %c.re, double %c.im) {
entry:
  br label %test

test:
  %steps = phi i32 [ 0, %entry ], [ %steps.next, %step ]
  %re = phi double [ 0.0, %entry ], [ %re.next, %step ]
  %im = phi double [ 0.0, %entry ], [ %im.next, %step ]
  %re.squared = fmul double %re, %re
  %im.squared = fmul double %im, %im
  %norm = fadd double %re.squared, %im.squared
  %escaped = fcmp ogt double %norm, 4.0
  %tired = icmp eq i32 %steps, 100
  %stop = or i1 %escaped, %tired
  br i1 %stop, label %done, label %step

step:
  %difference = fsub double %re.squared, %im.squared
  %re.next = fadd double %difference, %c.re
  %product = fmul double %re, %im
  %twice = fadd double %product, %product
  %im.next = fadd double %twice, %c.im
  %steps.next = add i32 %steps, 1
  br label %test

done:
  ret i32 %steps
}

define internal void @draw_row(double %im, double %stride) {
entry:
  br label %column

column:
  %re = phi double [ -2.125, %entry ], [ %re.next, %column ]
  %steps = call i32 @escape_time(double %re, double %im)
  %depth = udiv i32 %steps, 3
  %index = call i32 @llvm.umin.i32(i32 %depth, i32 9)
  %address = getelementptr i8, ptr @shades, i32 %index
  %shade = load i8, ptr %address
  %character = zext i8 %shade to i32
  call i32 @putchar(i32 %character)
  %re.next = fadd double %re, %stride
  %more = fcmp olt double %re.next, 0.75
  br i1 %more, label %column, label %done

done:
  call i32 @putchar(i32 10)
  ret void
}

define i32 @main(i32 %argc, ptr %argv) {
entry:
  %has.argument = icmp sgt i32 %argc, 1
  br i1 %has.argument, label %parse, label %start

parse:
  %slot = getelementptr ptr, ptr %argv, i32 1
  %text = load ptr, ptr %slot
  %asked = call i32 @atoi(ptr %text)
  %valid = icmp sgt i32 %asked, 0
  %given = select i1 %valid, i32 %asked, i32 78
  br label %start

start:
  %width = phi i32 [ 78, %entry ], [ %given, %parse ]
  %columns = sitofp i32 %width to double
  %stride = fdiv double 2.875, %columns
  ; A character is about twice as tall as it is wide.
  %row.stride = fmul double %stride, 2.0
  %half.height = udiv i32 %width, 5
  %top = sub i32 0, %half.height
  br label %row

row:
  %line = phi i32 [ %top, %start ], [ %line.next, %row ]
  %position = sitofp i32 %line to double
  %im = fmul double %position, %row.stride
  call void @draw_row(double %im, double %stride)
  %line.next = add i32 %line, 1
  %more = icmp sle i32 %line.next, %half.height
  br i1 %more, label %row, label %done

done:
  ret i32 0
}
