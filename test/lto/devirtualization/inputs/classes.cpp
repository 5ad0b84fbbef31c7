#include "classes.h"

int callCount;
int A::foo() { return state += 10; }
int B::foo() { return state += 200; }
int Root::shared() const { return state; }

namespace {
struct Hidden : Single { int only(int step) override { return state += step; } };

template <int N> struct Polygon : Shape {
  int version(const char *) const override { return 3; }
  bool isRound() const override { return N == 0; }
  long weight(int factor) const override {
    long sum = -5000000000L * N;
    for (int turn = 0; turn < factor; turn++) sum += turn * N;
    return sum;
  }
  short corners() const override { return -N; }
  int counted() const override { return N == 5 ? ++callCount : N; }
};

// Its address point for Shape is not the first of its vtable.
struct Both : Left, Shape {
  int side() const override { return 1; }
  int version(const char *) const override { return 3; }
  bool isRound() const override { return true; }
  long weight(int factor) const override { return factor ? 100 / factor : 0; }
  short corners() const override { return 99; }
  int counted() const override { return 0; }
};

struct Diamond : Upper, Lower { int depth() const override { return 2; } };
struct Local { virtual int id() { return 5; } virtual int next() { return ++callCount; } };
struct OtherLocal : Local { int id() override { return 6; } };

template <int N> Shape *polygon(int index) {
  if constexpr (N < 0) return new Both;
  else return index == N ? new Polygon<N> : polygon<N - 1>(index);
}
} // namespace

Single *makeSingle() { return new Hidden; }
A *makeA() { return new A; }
B *makeB() { return new B; }
Shape *makeShape(int index) { return polygon<SHAPE_COUNT - 2>(index); }
Left *makeLeft(int index) { return index ? new Both : new Left; }
Root *makeRoot(int index) { return index == 0 ? new Root : index == 1 ? (Root *)new Upper : new Diamond; }

int viaLocalClasses(int index) {
  Local *volatile local = index ? new OtherLocal : new Local;
  return local->id() * 100 + local->next();
}
