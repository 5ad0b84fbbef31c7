enum colour { RED, GREEN = 5, BLUE = -1 };
typedef struct point { int x, y; } point;
struct shape {
  const char *name;
  point corners[2];
  enum colour colour;
  unsigned visible : 1;
  int layer : 4;
  union { int whole; unsigned char bytes[4]; };
  int (*measure)(const struct shape *, int);
};

int total = 7;
extern int sum __attribute__((alias("total")));
static volatile int sink;

__attribute__((noinline)) static void record(int value) {
  static volatile int calls = 40;
  calls++;
  sink = value; // In record
}

__attribute__((always_inline)) static inline int scaled(int length, int factor) {
  int product = length * factor;
  record(product); // In scaled
  return product + length + factor;
}

__attribute__((noinline)) int area(const struct shape *shape, int factor) {
  int width = shape->corners[1].x - shape->corners[0].x;
  int result = scaled(width, factor); // In area
  {
    int width = result + total;
    record(width); // In the block
    result += width;
  }
  return result + shape->layer + width + factor;
}

int main(void) {
  struct shape box = {"box", {{1, 2}, {11, 22}}, GREEN, 1, 0, {0x01020304}, area};
  sink = 3;
  box.layer = -sink;
  return area(&box, sink) != 103; // In main
}
