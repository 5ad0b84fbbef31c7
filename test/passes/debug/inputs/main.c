int scaled(int value);
void observe(const void *memory) { (void)memory; }
int main(int count, char **arguments) { return scaled(count) + !arguments; }
