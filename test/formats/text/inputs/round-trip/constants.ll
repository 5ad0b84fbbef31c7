@g = global [8 x i32] zeroinitializer
@integers = global { i1, i1, i7, i32, i64, i64, i65, i200 } { i1 true, i1 false, i7 127, i32 -2147483648, i64 4294967295, i64 -9223372036854775808, i65 18446744073709551615, i200 -123456789012345678901234567890123456789 }
@floats = global [9 x float] [float 1.0, float -0.0, float 0x3FB99999A0000000, float 0x7FF0000000000000, float 0x7FF4000000000000, float 0xFFF8000020000000, float 0x36A0000000000000, float 1.0e+10, float 0x47EFFFFFE0000000]
@doubles = global [7 x double] [double 0.1, double 1.0e+300, double 4.9e-324, double 1234567.0, double 123456.0, double 0x7FF0000000000001, double 0x0010000000000000]
@formats = global { half, half, bfloat, x86_fp80, fp128, ppc_fp128 } { half 1.5, half 0xH0001, bfloat 0xRFF80, x86_fp80 0xK4000C90FDAA22168C235, fp128 0xL00000000000000014000900000000000, ppc_fp128 0xM3FF00000000000003C90000000000000 }
@text = global [6 x i8] c"a\22\\\00\FF~"
@shorts = global [2 x i16] [i16 -1, i16 2]
@mixed = global [3 x i8] [i8 1, i8 undef, i8 poison]
@nothing = global { [0 x i8], {}, ptr } { [0 x i8] zeroinitializer, {} zeroinitializer, ptr @g }
@vectors = global { <2 x i32>, <2 x i1>, <2 x ptr>, <2 x double> } { <2 x i32> <i32 1, i32 poison>, <2 x i1> splat (i1 true), <2 x ptr> <ptr @g, ptr @g>, <2 x double> splat (double 2.0) }
@address = global ptr getelementptr inbounds nuw inrange(-4, 8) ([8 x i32], ptr @g, i64 0, i64 1)
@unsigned = global ptr getelementptr nusw (i8, ptr @g, i64 1)
@difference = global i32 trunc (i64 sub nsw (i64 ptrtoint (ptr @g to i64), i64 ptrtoint (ptr @text to i64)) to i32)
@sum = global i64 xor (i64 add nuw (i64 ptrtoaddr (ptr @g to i64), i64 1), i64 5)
@number = global ptr inttoptr (i64 16 to ptr)
@bits = global <2 x i32> bitcast (i64 ptrtoint (ptr @g to i64) to <2 x i32>)
@lane = global i32 extractelement (<2 x i32> bitcast (i64 ptrtoint (ptr @g to i64) to <2 x i32>), i32 1)
@wrapped = global [3 x ptr] [ptr dso_local_equivalent @jump, ptr no_cfi @jump, ptr ptrauth (ptr @g, i32 1, i64 2)]
@targets = global [2 x ptr] [ptr blockaddress(@jump, %named), ptr blockaddress(@jump, %2)]
define ptr @before() {
  ret ptr blockaddress(@jump, %2)
}
define ptr @jump(ptr %0) {
  indirectbr ptr %0, [label %named, label %2]
named:
  ret ptr blockaddress(@jump, %named)
2:
  ret ptr null
}
define <vscale x 2 x i8> @scalable() {
  ret <vscale x 2 x i8> splat (i8 3)
}
