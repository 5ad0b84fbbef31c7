#include "data.h"

typedef int Order(int, int);

KERNEL void insertion_sort(int16_t *items, int count) {
  for (int next = 1; next < count; next++) {
    int16_t item = items[next];
    int place = next;
    for (; place > 0 && items[place - 1] > item; place--) items[place] = items[place - 1];
    items[place] = item;
  }
}

KERNEL void quicksort(int *first, int *end, Order *precedes) {
  if (end - first < 2) return;
  int *split = first, pivot = end[-1];
  for (int *item = first; item < end; item++) {
    int value = *item;
    if (item == end - 1 || precedes(value, pivot)) *item = *split, *split++ = value;
  }
  quicksort(first, split - 1, precedes);
  quicksort(split, end, precedes);
}

static int rising(int left, int right) { return left < right; }
static int falling(int left, int right) { return left > right; }

Order *orders[] = {rising, falling};
int16_t samples[40];
int words[60];

int main(void) {
  uint32_t hash = 0;
  for (int index = 0; index < 40; index++) samples[index] = next();
  insertion_sort(samples, 40);
  for (int index = 0; index < 40; index++) hash = mix(hash, samples[index]);
  for (int round = 0; round < 2; round++) {
    for (int index = 0; index < 60; index++) words[index] = next() - 0x800000;
    quicksort(words, words + 60, orders[round]);
    for (int index = 0; index < 60; index++) hash = mix(hash, words[index]);
  }
  return hash;
}
