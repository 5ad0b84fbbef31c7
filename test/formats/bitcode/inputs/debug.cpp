namespace shapes {
enum class Sign : long { Negative = -1, Least = -0x7fffffffffffffff - 1 };
struct Shape {
  unsigned sides : 5;
  static const int limit = 7;
  virtual int area() const;
};
template <class T, int N> struct Row { T items[N]; };
int Shape::area() const { return sides; }
}
extern void use(void *);
shapes::Sign sign;
static inline int twice(int x) { return x + x; }
int sum(shapes::Row<int, 3> *row, int a, int b) {
  using shapes::Shape;
  static int calls;
  int unused = a + b, total = calls++;
  Shape shape;
  use(&shape);
again:
  for (int i = 0; i < a; i++) total += twice(row->items[i]);
  if (total < b) { use(row); goto again; }
  return total;
}
