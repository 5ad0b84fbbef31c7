// Needs no headers, so that it compiles for any triple.
struct Guard {
  Guard();
  ~Guard();
};
struct Base {
  virtual ~Base() {}
  virtual int code() const { return 1; }
  unsigned bits : 3;
};
struct Derived : virtual Base {
  int code() const override { return 2; }
};
enum class Mode : char { Fast, Small };
typedef float Lanes __attribute__((vector_size(16)));

int risky(int);
Guard global;

template <class T, int N> T twice(T value) { return value + value * N; }

int nested(int count, int (Base::*method)() const, Mode mode) {
  static int once = risky(0);
  Guard outer;
  try {
    for (int index = 0; index < count; index++) {
      Guard inner;
      if (risky(index) == static_cast<int>(mode)) throw Derived();
    }
  } catch (const Base &error) {
    try {
      Guard handler;
      return risky((error.*method)());
    } catch (int) {
      throw;
    }
  } catch (...) {
    return __atomic_fetch_add(&once, 1, __ATOMIC_SEQ_CST);
  }
  return [&] { return twice<int, 3>(count); }();
}

Lanes widen(Lanes lanes, long double scale) noexcept { return twice<Lanes, 2>(lanes) * float(scale * risky(1)); }

int sum(const int *values, int count) {
  int total = 0;
  for (int index = 0; index < count; index++) total += values[index];
  return total;
}
