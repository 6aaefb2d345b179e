#include "formats/opb_tokeniser.hpp"

#include <string_view>
#include <unordered_map>
#include <utility>

namespace gwsat {
namespace {

bool is_digit(char byte) { return uint8_t(byte - '0') < 10; }
bool is_letter(char byte) { return uint8_t((byte | 32) - 'a') < 26 || byte == '_'; }
bool is_line_end(char byte) { return byte == '\n' || byte == '\r'; }
bool is_space(char byte) { return byte == ' ' || uint8_t(byte - '\t') < 5 || byte == '\x1a'; }
bool starts_number(char byte) { return is_digit(byte) || byte == '.'; }
bool starts_literal(char byte) { return is_letter(byte) || byte == '~'; }

// A spelling comes before those that it starts with. The last three are the signs of Unicode.
constexpr std::pair<std::string_view, Kind> kRelations[] = {{">=", kAtLeast},
                                                            {"<=", kAtMost},
                                                            {"==", kEqual},
                                                            {"=", kEqual},
                                                            {">", kAbove},
                                                            {"<", kBelow},
                                                            {"!=", kUnequal},
                                                            {"\xe2\x89\xa5", kAtLeast},
                                                            {"\xe2\x89\xa4", kAtMost},
                                                            {"\xe2\x89\xa0", kUnequal}};
constexpr std::pair<std::string_view, Kind> kKeywords[] = {
    {"min", kMin}, {"max", kMax}, {"soft", kTop}};

struct Fault {
  const char* cause;
};
struct OtherName {};  // a variable is not named xN, so all must be read again by name

// Numbers distinct products, by open addressing.
class ProductTable {
 public:
  // Returns the index of the last row, or removes it and returns that of an equal one.
  size_t intern(Rows<int32_t>& products) {
    const size_t last = products.size() - 1;
    if (2 * last >= slots_.size()) {
      slots_.assign(std::max<size_t>(64, 4 * slots_.size()), -1);
      for (size_t index = 0; index < last; ++index) slot_of(products, index) = int32_t(index);
    }
    int32_t& slot = slot_of(products, last);
    if (slot < 0) return size_t(slot = int32_t(last));
    products.starts.pop_back();
    products.items.resize(size_t(products.starts.back()));
    return size_t(slot);
  }

 private:
  int32_t& slot_of(const Rows<int32_t>& products, size_t index) {
    const Span<const int32_t> row = products[index];
    uint64_t hash = 0;
    for (int32_t literal : row)
      hash = (hash ^ (hash >> 29) ^ uint32_t(literal)) * 0x9e3779b97f4a7c15;
    for (size_t place = hash >> 30;; ++place) {
      int32_t& slot = slots_[place & (slots_.size() - 1)];
      if (slot < 0) return slot;
      const Span<const int32_t> other = products[size_t(slot)];
      if (std::equal(row.begin(), row.end(), other.begin(), other.end())) return slot;
    }
  }

  Array<int32_t> slots_;
};

class Parser {
 public:
  Parser(Span<const char> text, int32_t limit, bool by_name)
      : begin_(text.begin()), end_(text.end()), at_(begin_), limit_(limit), by_name_(by_name) {}

  Statements run() && {
    try {
      for (skip(true); at_ < end_; skip(true)) {
        if (!take(";")) read_statement();
      }
    } catch (Fault fault) {
      read_.fault = fault.cause;
    }
    read_.end = at_ - begin_;
    return std::move(read_);
  }

 private:
  char peek(size_t ahead = 0) const { return size_t(end_ - at_) > ahead ? at_[ahead] : '\0'; }

  bool take(std::string_view word) {
    if (std::string_view(at_, size_t(end_ - at_)).substr(0, word.size()) != word) return false;
    at_ += word.size();
    return true;
  }

  // Passes blanks and comments. A * starts a comment at the start of a line or of a statement.
  void skip(bool star_is_comment = false) {
    while (at_ < end_) {
      if (is_space(*at_)) {
        star_is_comment |= is_line_end(*at_);
        line_ += *at_ == '\n' || (*at_ == '\r' && peek(1) != '\n');
        ++at_;
      } else if (*at_ == '*' && star_is_comment) {
        while (at_ < end_ && !is_line_end(*at_)) ++at_;
      } else {
        return;
      }
    }
  }

  [[noreturn]] void fail(const char* cause, const char* place) {
    at_ = place;
    throw Fault{cause};
  }

  void read_statement() {
    const char* start = at_;
    int64_t right_side = kNoNumber, weight = kNoNumber;
    read_.lines.push_back(line_);
    Kind kind = read_keyword();
    if (kind <= kTop && std::exchange(has_keyword_, true)) fail("second_objective", start);
    if (kind == kTop) {
      if (peek() != ';') right_side = read_weight();
    } else if (kind < kTop) {
      has_objective_ = true;
      read_terms();
    } else {
      if (take("[")) {
        skip(), weight = read_weight(), has_weights_ = true;
        if (!take("]")) fail("bracket", at_);
        skip();
      }
      read_terms();
      kind = read_relation();
      const int64_t sign = read_sign();
      right_side = sign * read_number();
    }
    if (has_objective_ && has_weights_) fail("objective_and_weights", start);
    if (!take(";")) fail("semicolon", at_);
    read_.terms.close_row();
    read_.kinds.push_back(kind);
    read_.right_sides.push_back(right_side);
    read_.weights.push_back(weight);
  }

  // Reads "min:", "max:" or "soft:" in any case. Returns kAtLeast if there is none.
  Kind read_keyword() {
    for (const auto& [word, kind] : kKeywords) {
      size_t size = 0;
      while (size < word.size() && (peek(size) | 32) == word[size]) ++size;
      if (size < word.size()) continue;
      while (peek(size) == ' ' || peek(size) == '\t') ++size;
      if (peek(size) != ':') continue;
      at_ += size + 1, skip();
      return kind;
    }
    return kAtLeast;
  }

  Kind read_relation() {
    for (const auto& [word, kind] : kRelations) {
      if (take(word)) return skip(), kind;
    }
    fail("relation", at_);
  }

  int64_t read_sign() {
    const char sign = peek();
    if (sign == '+' || sign == '-') ++at_, skip();
    return sign == '-' ? -1 : 1;
  }

  int64_t read_weight() {
    if (peek() == '-') fail("negative_weight", at_);
    return read_sign(), read_number();
  }

  int64_t read_number() {
    const char* start = at_;
    if (!starts_number(peek())) fail("number", at_);
    uint64_t value = 0;
    for (; is_digit(peek()); ++at_) value = value * 10 + uint64_t(*at_ - '0');
    const char* digits_end = at_;
    while (starts_number(peek())) ++at_;
    if ((peek() | 32) == 'e') {
      const size_t size = peek(1) == '+' || peek(1) == '-' ? 2 : 1;
      if (is_digit(peek(size))) at_ += size;
      while (starts_number(peek())) ++at_;
    }
    if (is_letter(peek()) && !is_at_numbered_literal()) fail("number", start);
    const bool is_plain = at_ == digits_end && at_ - start <= 18;
    skip();
    return is_plain ? int64_t(value) : kUnusualNumber + (start - begin_);
  }

  bool is_at_numbered_literal() const {
    const size_t first = peek() == '~';
    return peek(first) == 'x' && is_digit(peek(first + 1));
  }

  void read_terms() {
    while (peek() == '+' || peek() == '-' || starts_number(peek()) || starts_literal(peek())) {
      const char* start = at_;
      const bool may_be_prose = is_letter(peek()) && !is_at_numbered_literal();
      const int64_t line = line_;
      int64_t coefficient = read_sign();
      if (starts_number(peek())) {
        coefficient *= read_number();
        if (take("*")) skip();
      }
      read_.terms.items.push_back(read_product());
      read_.coefficients.push_back(coefficient);
      if (may_be_prose && line_ != line) fail("prose", start);
    }
  }

  // Other names than xN could be the words of a comment, if a line end or " * " is before them.
  int32_t read_product() {
    factors_.clear();
    for (;;) {
      const int64_t line = line_;
      factors_.push_back(read_literal());
      const char* last_end = at_;
      skip();
      const bool has_star = take("*");
      if (has_star) skip();
      if (!has_star && !starts_literal(peek())) break;
      const bool is_apart = line_ != line || (has_star && at_ != last_end + 1);
      if (is_apart && starts_literal(peek()) && !is_at_numbered_literal()) fail("prose", at_);
    }
    if (factors_.size() == 1) return factors_[0];
    std::sort(factors_.begin(), factors_.end());
    factors_.erase(std::unique(factors_.begin(), factors_.end()), factors_.end());
    if (factors_.size() == 1) return factors_[0];
    if (read_.products.size() >= size_t(limit_)) fail("too_many", at_);
    read_.products.items.insert(read_.products.items.end(), factors_.begin(), factors_.end());
    read_.products.close_row();
    return limit_ + 1 + int32_t(product_table_.intern(read_.products));
  }

  int32_t read_literal() {
    const bool is_negated = take("~");
    const char* start = at_;
    if (!is_letter(peek())) fail("variable", at_);
    // Commas are part of a name only within brackets, as in shift[3,1].
    for (int depth = 0;; ++at_) {
      const char byte = peek();
      if (is_digit(byte) || is_letter(byte) || (depth && (byte == ',' || byte == '.'))) continue;
      if (byte == '[' || byte == '(') {
        ++depth;
      } else if (depth == 0) {
        break;
      } else if (byte == ']' || byte == ')') {
        --depth;
      } else {
        fail("variable", start);
      }
    }
    const std::string_view name(start, size_t(at_ - start));
    const int64_t variable = by_name_ ? number_for(name) : number_in(name);
    if (variable > limit_) fail("too_many", start);
    read_.largest_variable = std::max(read_.largest_variable, int32_t(variable));
    return int32_t(is_negated ? -variable : variable);
  }

  int64_t number_in(std::string_view name) const {
    if (name.size() < 2 || name[0] != 'x' || name[1] == '0') throw OtherName{};
    int64_t variable = 0;
    for (char byte : name.substr(1)) {
      if (!is_digit(byte)) throw OtherName{};
      variable = std::min(variable * 10 + (byte - '0'), int64_t(limit_) + 1);
    }
    return variable;
  }

  int64_t number_for(std::string_view name) {
    const auto [entry, is_new] = numbers_.try_emplace(name, int32_t(numbers_.size() + 1));
    if (is_new) read_.names.append(name) += ' ';
    return entry->second;
  }

  const char *begin_, *end_, *at_;
  const int32_t limit_;
  const bool by_name_;
  int64_t line_ = 1;
  bool has_keyword_ = false, has_objective_ = false, has_weights_ = false;
  std::vector<int32_t> factors_;
  std::unordered_map<std::string_view, int32_t> numbers_;
  ProductTable product_table_;
  Statements read_;
};

}  // namespace

Statements tokenise_opb(Span<const char> text, int32_t variable_limit) {
  try {
    return Parser(text, variable_limit, false).run();
  } catch (OtherName) {
    return Parser(text, variable_limit, true).run();
  }
}

}  // namespace gwsat
