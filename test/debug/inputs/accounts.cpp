namespace bank {
struct Named {
  const char *name = "savings";
};

struct Account : virtual Named {
  static const int limit = 500;
  virtual int worth(int years) const = 0;
};

template <typename Number, int rate> class Savings : public Account {
  Number balance;

public:
  explicit Savings(Number start) : balance(start) {}
  int worth(int years) const override;
};

thread_local int audits = 9;
volatile int sink;

__attribute__((noinline)) void audit(int amount) {
  sink = amount + audits++; // In audit
}

__attribute__((always_inline)) inline int grow(int amount, int by) {
  audit(amount); // In grow
  return amount + by;
}

template <typename Number, int rate> __attribute__((noinline)) int Savings<Number, rate>::worth(int years) const {
  int grown = grow(balance, years * rate); // In worth
  return grown + balance + years;
}
} // namespace bank

int main() {
  using namespace bank;
  Savings<short, 3> savings(100);
  const Account *volatile account = &savings;
  return account->worth(2) != 208; // In main
}
