// Each hierarchy is there for one kind of decision.
struct Single { virtual int only(int) = 0; virtual ~Single() {} int state = 4; };

struct A { virtual int foo(); int state = 1; };
struct B : A { int foo() override; };

struct Shape {
  virtual int version(const char *) const = 0;
  virtual bool isRound() const = 0;
  virtual long weight(int factor) const = 0;
  virtual short corners() const = 0;
  virtual int counted() const = 0;
};

struct Left { virtual int side() const { return -1; } long padding = 0; };
struct Root { virtual int depth() const { return 0; } virtual int shared() const; int state = 9; };
struct Upper : virtual Root { int depth() const override { return 1; } };
struct Lower : virtual Root { virtual int own() const { return 70; } };

constexpr int SHAPE_COUNT = 13;
extern int callCount;
Single *makeSingle();
A *makeA();
B *makeB();
Shape *makeShape(int);
Left *makeLeft(int);
Root *makeRoot(int);
int viaLocalClasses(int);
