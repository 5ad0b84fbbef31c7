/* Loops, inlining, aggregates and branches that the optimizer takes apart. */
struct point {
  int x, y;
};
int calls;
void observe(const void *);

static struct point moved(struct point from, int by) {
  int twice = by * 2;
  from.x += twice;
  if (by < 0) from.y = 0;
  return from;
}

int scaled(int value) {
  int factor = 3;
  calls++;
  return value * factor;
}

int walk(const int *steps, int count, __int128 bound) {
  struct point at = {0, 0};
  int seen[4] = {0};
  for (;;) {
    int last = -1;
    for (int index = 0; index < 4; index++) {
      last = index;
      if (steps[index] == count) break;
      seen[index] += steps[index];
    }
    while (count-- > 0 && steps[count] != 7) at = moved(at, steps[count]);
    __int128 product = bound * at.x;
    observe(seen);
    switch (at.x) {
      case 1: last = 4; break;
      case 2: last = 9; break;
      case 3: last = 2; break;
      case 4: continue;
    }
    if (product > 100 || last == 9) return scaled(at.y + last);
  }
}
