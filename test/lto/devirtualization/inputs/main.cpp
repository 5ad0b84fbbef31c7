#include "classes.h"

extern "C" int printf(const char *, ...);
inline void *operator new(decltype(sizeof 0), void *place) noexcept { return place; }

#define APART extern "C" __attribute__((noinline))

struct Cleanup { ~Cleanup() { callCount += 1000; } };

static int callee(A *a) { return a->foo(); }
APART int caller(B *b) { b->foo(); return callee(b); }
APART int undecided(A *a) { return callee(a); }
APART int single(Single *object) { Cleanup cleanup; return object->only(3); }
APART int uniform(Shape *shape, const char *text) { Cleanup cleanup; return shape->version(text); }
APART long stored(Shape *shape) { return shape->weight(4) + 3 * shape->weight(0) + shape->corners() + shape->isRound(); }
APART long varying(Shape *shape, int factor) { return shape->weight(factor) + shape->counted(); }
APART int member(A *a, int (A::*function)()) { return (a->*function)(); }

APART int replaced(B *b) {
  int first = b->foo();
  return first + callee(new (b) A);
}

int main() {
  printf("%d %d %d\n", caller(makeB()), undecided(makeA()), undecided(makeB()));
  printf("%d %d %d\n", member(makeA(), &A::foo), member(makeB(), &A::foo), replaced(makeB()));
  Single *object = makeSingle();
  printf("%d\n", single(object));
  delete object;
  for (int index = 0; index < SHAPE_COUNT; index++) {
    Shape *shape = makeShape(index);
    printf("%d ", uniform(shape, "text"));
    printf("%ld %ld\n", stored(shape), varying(shape, index));
  }
  for (int index = 0; index < 3; index++) {
    Root *root = makeRoot(index);
    printf("%d %d %d %d\n", makeLeft(index)->side(), root->depth(), root->shared(), viaLocalClasses(index));
  }
  printf("%d\n", callCount);
}
