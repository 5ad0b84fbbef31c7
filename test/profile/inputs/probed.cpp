// Shapes that passes copy, merge or remove. Every function has effects, so that none of its calls can go.
volatile int sink;
#define APART extern "C" __attribute__((noinline))

static int leaf(int x) {
  if (x % 3 == 0) sink = x;
  return x + 1;
}
static int middle(int x) { return leaf(x) * 2; }
APART int inlines(int x) { return middle(x); }

APART void rotates(int n) {
  for (int i = 0; i < n; i++)
    if (i & 1) sink = i;
}
APART void unrolls(int x) {
  for (int i = 0; i < 3; i++)
    if (x & (1 << i)) sink = i;
}
APART void threads(int x) {
  int flag = 0;
  if (x > 4) sink = flag = 1;
  else sink = 7, sink = 8;
  sink = 2;
  if (flag) sink = 3;
}
APART int selects(int x) {
  int y = sink;
  for (int i = 0; i < 2; i++)
    if (i == 0 || x > 6) y += 3;
  return sink = y;
}
APART int looksUp(int x) {
  sink = x;
  switch (x) {
    case 0: return 5;
    case 1: return 9;
    case 2: return 4;
    case 3: return 12;
    default: return 1;
  }
}
APART void recurses(int x) {
  sink = x;
  if (x > 0) recurses(x - 1);
}
APART void unswitches(int x) {
  for (int i = 0; i < x; i++) {
    if (x == 5) break;
    sink = i;
  }
}
APART void twins(int x) {
  if (x == 1) sink = 4;
  else if (x > 7) sink = 5, sink = 6;
  else if (x & 1) sink = 4;
}
APART void raises(int x) {
  if (x == 3) throw x;
}
static void afterwards() { sink = 1; }
static void passesOn(int x) {
  raises(x);
  afterwards();
}
APART void catches(int x) {
  try {
    passesOn(x);
  } catch (int) {
    sink = 0;
  }
}

void (*volatile chosen)(int) = twins;

int main() {
  for (int x = 0; x < 10; x++) {
    inlines(x), rotates(x), unrolls(x), threads(x), selects(x), looksUp(x);
    recurses(x), unswitches(x), chosen(x), catches(x);
  }
}
