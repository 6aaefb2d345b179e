#include "formats/tokeniser.hpp"

#include <cstring>

namespace gwsat {
namespace {

bool is_digit(char byte) { return uint8_t(byte - '0') < 10; }
bool is_line_end(char byte) { return byte == '\n' || byte == '\r'; }
bool is_blank(char byte) { return byte == ' ' || byte == '\t' || byte == '\f' || byte == '\v'; }
bool is_trailer(char byte) { return byte == '%' || byte == '\x1a'; }
bool is_comment(char byte) { return byte == 'c' || byte == 'C' || byte == '#'; }
bool is_hard_mark(char byte) { return byte == 'h' || byte == 'H'; }

class Tokeniser {
 public:
  Tokeniser(Span<const char> text, size_t offset, bool weighted, bool by_line, int32_t limit)
      : begin_(text.begin()),
        end_(text.end()),
        at_(begin_ + offset),
        weighted_(weighted),
        by_line_(by_line),
        variable_limit_(uint64_t(limit)) {
    // Untouched pages cost nothing, and growing by copying would cost more than reading.
    tokens_.clauses.items.reserve(text.size / 4);
    tokens_.clauses.starts.reserve(text.size / 12);
    if (weighted) tokens_.weights.reserve(text.size / 12);
  }

  Tokens run() && {
    while (at_ < end_ && tokens_.fault == TokenFault::none) {
      const char byte = *at_;
      if (is_line_end(byte)) {
        end_line();
      } else if (is_blank(byte)) {
        ++at_;
      } else if (is_comment(byte) && !clause_on_this_line_) {
        while (at_ < end_ && !is_line_end(*at_)) ++at_;
      } else if (is_trailer(byte) && !clause_on_this_line_) {
        break;
      } else {
        if (closed_on_this_line_ && tokens_.first_shared_line < 0 && !is_hard_mark(byte)) {
          tokens_.first_shared_line = at_ - begin_;
        }
        closed_on_this_line_ = false;
        if (!clause_open_) note_line();
        weighted_ && !clause_open_ ? read_weight() : read_literals();
      }
    }
    tokens_.end = at_ - begin_;
    tokens_.last_clause_open = clause_open_;
    if (clause_open_) close_clause();
    return std::move(tokens_);
  }

 private:
  bool ends_token(const char* at) const { return at == end_ || is_blank(*at) || is_line_end(*at); }

  // Reads the digits at `at` and moves past them. More than 19 wrap around: callers count them.
  uint64_t read_digits(const char*& at) const {
    uint64_t value = 0;
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    // Up to seven digits at once, since a loop over them mispredicts at almost every number.
    if (end_ - at >= 8) {
      uint64_t word;
      std::memcpy(&word, at, 8);
      word ^= 0x3030303030303030;
      const uint64_t others = ((word + 0x7676767676767676) | word) & 0x8080808080808080;
      const int length = others ? __builtin_ctzll(others) / 8 : 0;
      if (length > 0) {
        word <<= 64 - 8 * length;
        word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ff;
        word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffff;
        at += length;
        return (word * 10000 + (word >> 32)) & 0xffffffff;
      }
    }
#endif
    for (; at < end_ && is_digit(*at); ++at) value = value * 10 + uint64_t(*at - '0');
    return value;
  }

  void read_weight() {
    const char* token = at_;
    uint64_t weight = read_digits(at_);
    Mark mark = kPlainWeight;
    if (is_hard_mark(*token) && ends_token(token + 1)) {
      mark = kHard;
      ++at_;
    } else if (!ends_token(at_) || at_ - token > 19) {
      mark = kUnusualWeight;
      weight = uint64_t(token - begin_);
      while (!ends_token(at_)) ++at_;
    }
    tokens_.weights.push_back(weight);
    tokens_.marks.push_back(mark);
    clause_open_ = clause_on_this_line_ = true;
  }

  // Reads literals for as long as single spaces separate them, which is the usual layout.
  void read_literals() {
    const char* at = at_;
    do {
      const char* token = at;
      const bool negative = *at == '-';
      at += negative | (*at == '+');
      const char* digits = at;
      const uint64_t variable = read_digits(at);
      if (at == digits || !ends_token(at) || (variable == 0 && digits != token)) {
        const bool next_clause = weighted_ && is_hard_mark(*token) && ends_token(token + 1);
        return fail(token, next_clause ? TokenFault::missing_zero : TokenFault::not_a_literal);
      }
      if (variable > variable_limit_ || at - digits > 19) {
        return fail(token, TokenFault::variable_too_large);
      }
      if (variable == 0) {
        close_clause();
        closed_on_this_line_ = true;
        break;
      }
      const int32_t sign = -int32_t(negative);
      tokens_.clauses.items.push_back((int32_t(variable) ^ sign) - sign);
      tokens_.largest_variable = std::max(tokens_.largest_variable, int32_t(variable));
      clause_open_ = clause_on_this_line_ = true;
    } while (end_ - at >= 2 && *at == ' ' && *++at > ' ');
    at_ = at;
  }

  void note_line() {
    if (line_ != next_line_) {
      tokens_.run_clauses.push_back(int64_t(tokens_.clauses.size()));
      tokens_.run_lines.push_back(line_);
    }
    next_line_ = line_ + 1;
  }

  void end_line() {
    line_ += *at_ == '\r' || at_ == begin_ || at_[-1] != '\r';
    if (clause_open_ && tokens_.first_open_line < 0) tokens_.first_open_line = at_ - begin_;
    if (clause_open_ && by_line_) close_clause();
    clause_on_this_line_ = closed_on_this_line_ = false;
    ++at_;
  }

  void close_clause() {
    tokens_.clauses.close_row();
    clause_open_ = clause_on_this_line_ = false;
  }

  void fail(const char* token, TokenFault fault) {
    at_ = token;
    tokens_.fault = fault;
  }

  const char *begin_, *end_, *at_;
  const bool weighted_, by_line_;
  const uint64_t variable_limit_;
  int64_t line_ = 0, next_line_ = -1;
  bool clause_open_ = false;
  bool closed_on_this_line_ = false;
  bool clause_on_this_line_ = false;  // inside a clause, "c" and "%" are faults, not comments
  Tokens tokens_;
};

}  // namespace

Tokens tokenise(Span<const char> text, size_t offset, bool weighted, bool by_line,
                int32_t variable_limit) {
  return Tokeniser(text, offset, weighted, by_line, variable_limit).run();
}

}  // namespace gwsat
