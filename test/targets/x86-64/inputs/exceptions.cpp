// Prints what each kind of handler and cleanup does. The test compares that with the output of Clang's own build.
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <stdexcept>
#include <typeinfo>

struct Noisy {
  int id;
  ~Noisy() { std::printf("cleanup %d during %d\n", id, std::uncaught_exceptions()); }
};
struct Left { virtual ~Left() {} int left = 1; };
struct Right { virtual ~Right() {} int right = 2; };
struct Both : Left, Right {};

[[gnu::noinline]] void raise(int kind, int size) {
  Noisy noisy{kind};
  alignas(64) volatile char aligned[3] = {1};
  volatile char *dynamic = static_cast<char *>(__builtin_alloca(size));
  dynamic[size - 1] = aligned[0];
  switch (kind) {
    case 0: throw 7;
    case 1: throw std::out_of_range("range");
    case 2: throw Both();
    case 3: throw "text";
    case 4: { Left left, *pointer = &left; (void)dynamic_cast<Both &>(*pointer); break; }
    case 5: try { throw 2.5; } catch (...) { Noisy inner{50}; throw; }
    case 6: try { throw 1; } catch (int) { std::rethrow_exception(std::make_exception_ptr(8L)); }
  }
}

int main(int count, char **) {
  long sum = count;
  double product = count;
  for (int kind = 0; kind < 8; kind++) {
    sum += kind;
    product *= 1.5;
    try {
      Noisy outer{10 + kind};
      raise(kind, 100 * kind + 1);
      std::puts("nothing");
    } catch (int value) { std::printf("int %d\n", value);
    } catch (const std::logic_error &error) { std::printf("logic %s\n", error.what());
    } catch (Right &right) { std::printf("right %d\n", right.right);
    } catch (const char *text) { std::puts(text);
    } catch (const std::bad_cast &) { std::puts("bad cast");
    } catch (double value) { std::printf("double %g\n", value);
    } catch (...) { std::puts("other"); }
    std::printf("%ld %g\n", sum, product);
  }
  std::set_terminate([] { std::puts("terminated"); std::fflush(stdout); std::_Exit(0); });
  try { [&]() noexcept { raise(0, 1); }(); } catch (...) { return 1; }
  return 2;
}
