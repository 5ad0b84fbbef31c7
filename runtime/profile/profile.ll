; What an instrumented module needs on 64-bit Linux. The compiler copies all of it into each such module, and the linker
; keeps one of each shared part for each program or shared library. At exit the counts are appended to a file in LLVM's
; text format, whose readers add up the records of one function.

; next, counters, functions, their number, call targets, their number, names, offset of the default path, number of counters
%__stoa_profile_module = type { ptr, ptr, ptr, i64, ptr, i64, ptr, i64, i64 }
; hash, offset of its name, counters, call sites, whether to leave it out if it never ran
%__stoa_profile_function = type { i64, i32, i32, i32, i32 }
; address, offset of its name
%__stoa_profile_target = type { ptr, i64 }
; A call site has nine of these: a target and its count. The last has no target, and counts all that found no room.
%__stoa_profile_slot = type { ptr, i64 }

$__stoa_profile_modules = comdat any
$__stoa_profile_call = comdat any
$__stoa_profile_clear = comdat any
$__stoa_profile_write = comdat any
$__stoa_profile_path = comdat any
$__stoa_profile_write_module = comdat any
$__stoa_profile_write_site = comdat any
$__stoa_profile_name = comdat any

; The compiler supplies the contents of these five.
@__stoa_profile_counters = internal global [0 x i64] zeroinitializer, align 8
@__stoa_profile_functions = internal constant [0 x %__stoa_profile_function] zeroinitializer
@__stoa_profile_targets = internal constant [0 x %__stoa_profile_target] zeroinitializer
@__stoa_profile_names = internal constant [0 x i8] zeroinitializer
@__stoa_profile_this = internal global %__stoa_profile_module zeroinitializer

@__stoa_profile_modules = linkonce_odr hidden global ptr null, comdat
@__stoa_profile_variable = private constant [18 x i8] c"LLVM_PROFILE_FILE\00"
@__stoa_profile_mode = private constant [4 x i8] c"a+e\00"
@__stoa_profile_header = private constant [18 x i8] c":ir\0A:entry_first\0A\00"
@__stoa_profile_head = private constant [13 x i8] c"\0A%s\0A%lu\0A%lu\0A\00"
@__stoa_profile_number = private constant [5 x i8] c"%lu\0A\00"
@__stoa_profile_sites = private constant [9 x i8] c"1\0A0\0A%lu\0A\00"
@__stoa_profile_value = private constant [8 x i8] c"%s:%lu\0A\00"
@__stoa_profile_process = private constant [3 x i8] c"%d\00"
@__stoa_profile_unknown = private constant [22 x i8] c"** External Symbol **\00"
@__stoa_profile_failed = private constant [35 x i8] c"cannot write the profile '%s': %m\0A\00"
@__stoa_profile_foreign = private constant [62 x i8] c"cannot add to '%s': it is not a text profile that stoa wrote\0A\00"

declare i32 @atexit(ptr)
declare i32 @pthread_atfork(ptr, ptr, ptr)
declare ptr @getenv(ptr)
declare i32 @getpid()
declare i32 @mkdir(ptr, i32)
declare i32 @flock(i32, i32)
declare ptr @fopen(ptr, ptr)
declare i32 @fileno(ptr)
declare i64 @fread(ptr, i64, i64, ptr)
declare i32 @fseek(ptr, i64, i32)
declare i32 @ferror(ptr)
declare i32 @fclose(ptr)
declare i32 @fprintf(ptr, ptr, ...)
declare i32 @dprintf(i32, ptr, ...)
declare i32 @sprintf(ptr, ptr, ...)
declare i32 @memcmp(ptr, ptr, i64)
declare ptr @memset(ptr, i32, i64)

; The module's constructor.
define internal void @__stoa_profile_start() #0 {
  %first = load ptr, ptr @__stoa_profile_modules
  store ptr %first, ptr @__stoa_profile_this
  store ptr @__stoa_profile_this, ptr @__stoa_profile_modules
  %alone = icmp eq ptr %first, null
  br i1 %alone, label %arrange, label %done
arrange:
  call i32 @atexit(ptr @__stoa_profile_write)
  call i32 @pthread_atfork(ptr null, ptr null, ptr @__stoa_profile_clear)
  br label %done
done:
  ret void
}

; Counts a call. When the site is full its rarest target loses one, so a target that comes late still gets a slot.
define linkonce_odr hidden void @__stoa_profile_call(ptr %site, ptr %target) #0 comdat {
entry:
  %rest = getelementptr %__stoa_profile_slot, ptr %site, i64 8
  br label %scan
scan:
  %slot = phi ptr [ %site, %entry ], [ %next, %other ]
  %rarest = phi ptr [ %site, %entry ], [ %rarer, %other ]
  %least = phi i64 [ -1, %entry ], [ %less, %other ]
  %known = load ptr, ptr %slot
  %counter = getelementptr i8, ptr %slot, i64 8
  %count = load i64, ptr %counter
  %same = icmp eq ptr %known, %target
  br i1 %same, label %found, label %other
found:
  %more = add i64 %count, 1
  store i64 %more, ptr %counter
  ret void
other:
  %lower = icmp ult i64 %count, %least
  %rarer = select i1 %lower, ptr %slot, ptr %rarest
  %less = select i1 %lower, i64 %count, i64 %least
  %next = getelementptr %__stoa_profile_slot, ptr %slot, i64 1
  %end = icmp eq ptr %next, %rest
  br i1 %end, label %missed, label %scan
missed:
  %victim = getelementptr i8, ptr %rarer, i64 8
  %free = icmp eq i64 %less, 0
  br i1 %free, label %claim, label %wear
claim:
  store ptr %target, ptr %rarer
  store i64 1, ptr %victim
  ret void
wear:
  %worn = sub i64 %less, 1
  store i64 %worn, ptr %victim
  %others = getelementptr i8, ptr %rest, i64 8
  %before = load i64, ptr %others
  %after = add i64 %before, 2
  store i64 %after, ptr %others
  ret void
}

; In the child of a fork, since the parent will write what has been counted so far.
define linkonce_odr hidden void @__stoa_profile_clear() #0 comdat {
entry:
  br label %modules
modules:
  %link = phi ptr [ @__stoa_profile_modules, %entry ], [ %module, %clear ]
  %module = load ptr, ptr %link
  %end = icmp eq ptr %module, null
  br i1 %end, label %done, label %clear
clear:
  %counters.at = getelementptr %__stoa_profile_module, ptr %module, i64 0, i32 1
  %counters = load ptr, ptr %counters.at
  %count.at = getelementptr %__stoa_profile_module, ptr %module, i64 0, i32 8
  %count = load i64, ptr %count.at
  %size = shl i64 %count, 3
  call ptr @memset(ptr %counters, i32 0, i64 %size)
  br label %modules
done:
  ret void
}

; Appends all modules' counts. The lock keeps processes that end together from mixing their lines.
define linkonce_odr hidden void @__stoa_profile_write() #0 comdat {
entry:
  %path = alloca [4200 x i8]
  %start = alloca [17 x i8]
  call void @__stoa_profile_path(ptr %path)
  %file = call ptr @fopen(ptr %path, ptr @__stoa_profile_mode)
  %closed = icmp eq ptr %file, null
  br i1 %closed, label %failed, label %opened
opened:
  %descriptor = call i32 @fileno(ptr %file)
  call i32 @flock(i32 %descriptor, i32 2) ; LOCK_EX
  ; A pipe or a terminal cannot seek, and must not be read.
  %sought = call i32 @fseek(ptr %file, i64 0, i32 0)
  %stream = icmp ne i32 %sought, 0
  br i1 %stream, label %header, label %inspect
inspect:
  call ptr @memset(ptr %start, i32 0, i64 17)
  %length = call i64 @fread(ptr %start, i64 1, i64 17, ptr %file)
  call i32 @fseek(ptr %file, i64 0, i32 2) ; SEEK_END
  %empty = icmp eq i64 %length, 0
  br i1 %empty, label %header, label %compare
compare:
  %order = call i32 @memcmp(ptr %start, ptr @__stoa_profile_header, i64 17)
  %ours = icmp eq i32 %order, 0
  br i1 %ours, label %modules, label %foreign
foreign:
  call i32 (i32, ptr, ...) @dprintf(i32 2, ptr @__stoa_profile_foreign, ptr %path)
  call i32 @fclose(ptr %file)
  ret void
header:
  call i32 (ptr, ptr, ...) @fprintf(ptr %file, ptr @__stoa_profile_header)
  br label %modules
modules:
  %link = phi ptr [ @__stoa_profile_modules, %compare ], [ @__stoa_profile_modules, %header ], [ %module, %write ]
  %module = load ptr, ptr %link
  %end = icmp eq ptr %module, null
  br i1 %end, label %close, label %write
write:
  call void @__stoa_profile_write_module(ptr %file, ptr %module)
  br label %modules
close:
  %early = call i32 @ferror(ptr %file)
  %late = call i32 @fclose(ptr %file)
  %errors = or i32 %early, %late
  %good = icmp eq i32 %errors, 0
  br i1 %good, label %done, label %failed
failed:
  call i32 (i32, ptr, ...) @dprintf(i32 2, ptr @__stoa_profile_failed, ptr %path)
  br label %done
done:
  ret void
}

; Expands the file's name and makes its folders. %p is the process. %m asks LLVM to merge runs, which appending does
; anyway, so it stands for nothing. A name is cut only beyond PATH_MAX, where opening it fails.
define linkonce_odr hidden void @__stoa_profile_path(ptr %path) #0 comdat {
entry:
  %at = load ptr, ptr @__stoa_profile_modules
  %module = load %__stoa_profile_module, ptr %at
  %names = extractvalue %__stoa_profile_module %module, 6
  %offset = extractvalue %__stoa_profile_module %module, 7
  %default = getelementptr i8, ptr %names, i64 %offset
  %variable = call ptr @getenv(ptr @__stoa_profile_variable)
  %unset = icmp eq ptr %variable, null
  %given = select i1 %unset, ptr %default, ptr %variable
  %initial = load i8, ptr %given
  %blank = icmp eq i8 %initial, 0
  %pattern = select i1 %blank, ptr %default, ptr %given
  br label %scan
scan:
  %from = phi ptr [ %pattern, %entry ], [ %second, %copy ], [ %third, %process ], [ %third, %percent ]
  %length = phi i32 [ 0, %entry ], [ %longer, %copy ], [ %numbered, %process ], [ %length, %percent ]
  %to = getelementptr i8, ptr %path, i32 %length
  store i8 0, ptr %to
  %second = getelementptr i8, ptr %from, i64 1
  %third = getelementptr i8, ptr %from, i64 2
  %byte = load i8, ptr %from
  %full = icmp ugt i32 %length, 4096
  %key = select i1 %full, i8 0, i8 %byte
  switch i8 %key, label %copy [ i8 0, label %done  i8 37, label %percent  i8 47, label %folder ]
folder:
  call i32 @mkdir(ptr %path, i32 511)
  br label %copy
percent:
  %letter = load i8, ptr %second
  switch i8 %letter, label %copy [ i8 112, label %process  i8 109, label %scan ]
process:
  %id = call i32 @getpid()
  %digits = call i32 (ptr, ptr, ...) @sprintf(ptr %to, ptr @__stoa_profile_process, i32 %id)
  %numbered = add i32 %length, %digits
  br label %scan
copy:
  store i8 %byte, ptr %to
  %longer = add i32 %length, 1
  br label %scan
done:
  ret void
}

; Each function's counters are followed by its call sites, and then by the next function's counters.
define linkonce_odr hidden void @__stoa_profile_write_module(ptr %file, ptr %at) #0 comdat {
entry:
  %module = load %__stoa_profile_module, ptr %at
  %all = extractvalue %__stoa_profile_module %module, 1
  %first = extractvalue %__stoa_profile_module %module, 2
  %total = extractvalue %__stoa_profile_module %module, 3
  %names = extractvalue %__stoa_profile_module %module, 6
  %last = getelementptr %__stoa_profile_function, ptr %first, i64 %total
  br label %functions
functions:
  %record = phi ptr [ %first, %entry ], [ %record.next, %next ]
  %counters = phi ptr [ %all, %entry ], [ %counters.next, %next ]
  %end = icmp eq ptr %record, %last
  br i1 %end, label %done, label %function
function:
  %fields = load %__stoa_profile_function, ptr %record
  %hash = extractvalue %__stoa_profile_function %fields, 0
  %offset = extractvalue %__stoa_profile_function %fields, 1
  %count.narrow = extractvalue %__stoa_profile_function %fields, 2
  %sites.narrow = extractvalue %__stoa_profile_function %fields, 3
  %optional = extractvalue %__stoa_profile_function %fields, 4
  %count = zext i32 %count.narrow to i64
  %sites = zext i32 %sites.narrow to i64
  %site.first = getelementptr i64, ptr %counters, i64 %count
  %counters.next = getelementptr [9 x %__stoa_profile_slot], ptr %site.first, i64 %sites
  %required = icmp eq i32 %optional, 0
  br i1 %required, label %head, label %probe
probe:
  %probed = phi ptr [ %counters, %function ], [ %probed.next, %idle ]
  %seen = load i64, ptr %probed
  %ran = icmp ne i64 %seen, 0
  br i1 %ran, label %head, label %idle
idle:
  %probed.next = getelementptr i64, ptr %probed, i64 1
  %never = icmp eq ptr %probed.next, %site.first
  br i1 %never, label %next, label %probe
head:
  %name = getelementptr i8, ptr %names, i32 %offset
  call i32 (ptr, ptr, ...) @fprintf(ptr %file, ptr @__stoa_profile_head, ptr %name, i64 %hash, i64 %count)
  br label %counter
counter:
  %word = phi ptr [ %counters, %head ], [ %word.next, %counter ]
  %value = load i64, ptr %word
  call i32 (ptr, ptr, ...) @fprintf(ptr %file, ptr @__stoa_profile_number, i64 %value)
  %word.next = getelementptr i64, ptr %word, i64 1
  %counted = icmp eq ptr %word.next, %site.first
  br i1 %counted, label %calls, label %counter
calls:
  %direct = icmp eq i64 %sites, 0
  br i1 %direct, label %next, label %kinds
kinds:
  call i32 (ptr, ptr, ...) @fprintf(ptr %file, ptr @__stoa_profile_sites, i64 %sites)
  br label %call
call:
  %site = phi ptr [ %site.first, %kinds ], [ %site.next, %call ]
  call void @__stoa_profile_write_site(ptr %file, ptr %site)
  %site.next = getelementptr [9 x %__stoa_profile_slot], ptr %site, i64 1
  %called = icmp eq ptr %site.next, %counters.next
  br i1 %called, label %next, label %call
next:
  %record.next = getelementptr %__stoa_profile_function, ptr %record, i64 1
  br label %functions
done:
  ret void
}

; It works on a copy: other threads may still be running, and the number of lines must be the one announced.
define linkonce_odr hidden void @__stoa_profile_write_site(ptr %file, ptr %site) #0 comdat {
entry:
  %copy = alloca [9 x %__stoa_profile_slot]
  br label %gather
gather:
  %index = phi i64 [ 0, %entry ], [ %index.next, %gather ]
  %used = phi i64 [ 0, %entry ], [ %used.next, %gather ]
  %from = getelementptr %__stoa_profile_slot, ptr %site, i64 %index
  %slot = load volatile %__stoa_profile_slot, ptr %from
  %to = getelementptr %__stoa_profile_slot, ptr %copy, i64 %used
  store %__stoa_profile_slot %slot, ptr %to
  %calls = extractvalue %__stoa_profile_slot %slot, 1
  %taken = icmp ne i64 %calls, 0
  %step = zext i1 %taken to i64
  %used.next = add i64 %used, %step
  %index.next = add i64 %index, 1
  %gathered = icmp eq i64 %index.next, 9
  br i1 %gathered, label %announce, label %gather
announce:
  call i32 (ptr, ptr, ...) @fprintf(ptr %file, ptr @__stoa_profile_number, i64 %used.next)
  br label %lines
lines:
  %line = phi i64 [ 0, %announce ], [ %line.next, %print ]
  %end = icmp eq i64 %line, %used.next
  br i1 %end, label %done, label %print
print:
  %at = getelementptr %__stoa_profile_slot, ptr %copy, i64 %line
  %pair = load %__stoa_profile_slot, ptr %at
  %target = extractvalue %__stoa_profile_slot %pair, 0
  %count = extractvalue %__stoa_profile_slot %pair, 1
  %name = call ptr @__stoa_profile_name(ptr %target)
  call i32 (ptr, ptr, ...) @fprintf(ptr %file, ptr @__stoa_profile_value, ptr %name, i64 %count)
  %line.next = add i64 %line, 1
  br label %lines
done:
  ret void
}

; A module lists the functions whose addresses it takes, wherever they are defined.
define linkonce_odr hidden ptr @__stoa_profile_name(ptr %address) #0 comdat {
entry:
  %none = icmp eq ptr %address, null
  br i1 %none, label %unknown, label %modules
modules:
  %link = phi ptr [ @__stoa_profile_modules, %entry ], [ %at, %targets ]
  %at = load ptr, ptr %link
  %end = icmp eq ptr %at, null
  br i1 %end, label %unknown, label %open
open:
  %module = load %__stoa_profile_module, ptr %at
  %first = extractvalue %__stoa_profile_module %module, 4
  %total = extractvalue %__stoa_profile_module %module, 5
  %last = getelementptr %__stoa_profile_target, ptr %first, i64 %total
  br label %targets
targets:
  %target = phi ptr [ %first, %open ], [ %next, %compare ]
  %exhausted = icmp eq ptr %target, %last
  br i1 %exhausted, label %modules, label %compare
compare:
  %listed = load ptr, ptr %target
  %next = getelementptr %__stoa_profile_target, ptr %target, i64 1
  %same = icmp eq ptr %listed, %address
  br i1 %same, label %found, label %targets
found:
  %offset.at = getelementptr i8, ptr %target, i64 8
  %offset = load i64, ptr %offset.at
  %names = extractvalue %__stoa_profile_module %module, 6
  %name = getelementptr i8, ptr %names, i64 %offset
  ret ptr %name
unknown:
  ret ptr @__stoa_profile_unknown
}

attributes #0 = { noinline noprofile nounwind uwtable }
