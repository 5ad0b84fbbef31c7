// Lists the functions of a .stoa file and counts their opcodes, using only the code that flatc generates.
#include <fstream>
#include <iostream>
#include <iterator>
#include <map>

#include "stoa_generated.h"

static std::vector<uint32_t> numbers(const stoa::Column *column) {
  if (!column) return {};
  if (column->narrow()) return {column->narrow()->begin(), column->narrow()->end()};
  if (column->medium()) return {column->medium()->begin(), column->medium()->end()};
  return {column->wide()->begin(), column->wide()->end()};
}

int main(int, char **arguments) {
  std::ifstream stream(arguments[1], std::ios::binary);
  std::vector<uint8_t> bytes(std::istreambuf_iterator<char>(stream), {});
  flatbuffers::Verifier verifier(bytes.data(), bytes.size());
  if (!stoa::VerifyFileBuffer(verifier)) return 1;
  auto file = stoa::GetFile(bytes.data());
  auto tables = flatbuffers::GetRoot<stoa::Tables>(file->tables()->bytes()->data());

  std::vector<std::string> strings{""};
  auto text = numbers(tables->string_bytes());
  auto next = text.begin();
  for (auto length : numbers(tables->string_lengths())) {
    strings.emplace_back(next, next + length);
    next += length;
  }

  auto forms = numbers(tables->form_words());
  auto symbols = numbers(tables->symbol_words());
  size_t start = 0, bodies = 0;
  for (auto length : numbers(tables->symbol_lengths())) {
    auto symbol = &symbols[start];
    start += length;
    if (symbol[0] != stoa::SymbolKind_Function || !(symbol[3] & 1)) continue;
    auto body = flatbuffers::GetRoot<stoa::Body>(file->bodies()->Get(bodies++)->bytes()->data());
    std::map<std::string, int> counts;
    for (auto form : numbers(body->forms())) counts[EnumNameOpcode(stoa::Opcode(forms[(form - 1) * 6]))]++;
    std::cout << strings[symbol[1]];
    for (auto &[name, count] : counts) std::cout << ' ' << name << '=' << count;
    std::cout << '\n';
  }
}
