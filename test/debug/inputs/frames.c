struct big {
  long first, second, third;
};

volatile int sink;

__attribute__((noinline)) void touch(void *address) { sink = address != 0; }

__attribute__((noinline)) struct big gather(struct big given, int count) {
  struct big made = {given.third, 5, 6};
  _Alignas(64) int aligned = 77;
  int flexible[count];
  flexible[1] = 88;
  touch(&aligned);
  touch(flexible);
  touch(&given);
  touch(&made);
finish:
  touch(0); // In gather
  return made;
}

int main(void) {
  struct big given = {1, 2, 3};
  sink = 2;
  return gather(given, sink).first != 3;
}
