#include "formats/cells.hpp"

#include <cstdio>
#include <cstring>

namespace gwsat {
namespace {

constexpr int kShortDigits = 15, kMostDigits = 40, kMostExponent = 290;

bool is_digit(char byte) { return uint8_t(byte - '0') < 10; }
bool is_line_end(char byte) { return byte == '\n' || byte == '\r'; }
bool is_blank(char byte) {
  return byte == ' ' || byte == '\t' || byte == '\f' || byte == '\v' || byte == '\x1a';
}

// A number as its digits, from the first that is not 0, times a power of ten.
struct Decimal {
  char digits[kMostDigits + 24];  // with room for an exponent
  int64_t count = 0, significant = 0, exponent = 0;
  bool negative = false, is_integer = true;

  bool parse(const char* at, const char* end) {
    negative = *at == '-';
    at += negative || *at == '+';
    bool has_digit = false;
    for (; at < end && (is_digit(*at) || (*at == '.' && is_integer)); ++at) {
      if (*at == '.') {
        is_integer = false;
        continue;
      }
      has_digit = true;
      exponent -= !is_integer;
      if (count == 0 && *at == '0') continue;
      if (count < kMostDigits) digits[count] = *at;
      ++count;
      if (*at != '0') significant = count;
    }
    if (!has_digit || at == end) return has_digit;
    if ((*at != 'e' && *at != 'E') || ++at == end) return false;
    is_integer = false;
    const int sign = *at == '-' ? -1 : 1;
    at += *at == '-' || *at == '+';
    int64_t power = 0;
    if (at == end) return false;
    for (; at < end && is_digit(*at); ++at)
      power = std::min(power * 10 + (*at - '0'), int64_t(1) << 50);
    exponent += sign * power;
    return at == end;
  }

  // Of the first `used` digits. It is written without a point, which depends on the locale.
  double nearest(int64_t used) {
    const int64_t power = exponent + count - used;
    if (used <= kShortDigits && std::abs(power) <= 22) {  // one operation on two exact doubles
      double whole = 0, scale = 1;
      for (int64_t at = 0; at < used; ++at) whole = whole * 10 + (digits[at] - '0');
      for (int64_t step = std::abs(power); step > 0; --step) scale *= 10;
      return power < 0 ? whole / scale : whole * scale;
    }
    std::snprintf(digits + used, sizeof digits - size_t(used), "e%d", int(power));
    return std::strtod(digits, nullptr);
  }

  bool is_print_of(double size) const {
    char printed[kMostDigits + 24];
    std::snprintf(printed, sizeof printed, "%.*e", int(count - 1), size);
    const char* mark = std::strchr(printed, 'e');
    return printed[0] == digits[0] &&
           std::memcmp(mark - (count - 1), digits + 1, size_t(count - 1)) == 0;
  }
};

CellKind classify(const char* begin, const char* end, double& real) {
  Decimal number;
  if (!number.parse(begin, end)) return kWord;
  const bool is_short = number.significant <= kShortDigits;
  if (number.count > kMostDigits || (number.is_integer && number.count > kShortDigits) ||
      (number.count > 0 && std::abs(number.exponent + number.count) > kMostExponent)) {
    return kLongNumber;
  }
  const double size =
      number.count == 0 ? 0 : number.nearest(is_short ? number.significant : number.count);
  real = number.negative ? -size : size;
  if (is_short) return number.is_integer ? kOtherInteger : kShortReal;
  return number.is_print_of(size) ? kPrintedDouble : kLongNumber;
}

// Returns where the cell ends.
const char* read_cell(const char* const begin, Span<const char> text, Cells& cells) {
  const bool negative = *begin == '-';
  const char *const digits = begin + negative, *at = digits;
  uint64_t size = 0;
  for (; at < text.end() && is_digit(*at); ++at) size = size * 10 + uint64_t(*at - '0');
  const char* const digits_end = at;
  while (at < text.end() && !is_blank(*at) && !is_line_end(*at)) ++at;
  if (at == digits_end && at > digits && at - digits <= 18 && (*digits != '0' || at - begin == 1)) {
    cells.values.push_back(negative ? -int64_t(size) : int64_t(size));
    cells.kinds.push_back(kPlainInteger);
    return at;
  }
  double real = 0;
  const CellKind kind = classify(begin, at, real);
  if (kind < kLongNumber) {
    while (cells.reals.size() < cells.values.size()) cells.reals.push_back(0);
    cells.reals.push_back(real);
  }
  cells.values.push_back(begin - text.begin());
  cells.kinds.push_back(kind);
  return at;
}

}  // namespace

Cells scan_cells(Span<const char> text, size_t offset, const std::string& comments,
                 bool keeps_empty_rows, size_t most_rows) {
  Cells cells;
  const char *at = text.begin() + offset, *const end = text.end();
  auto skip_blanks = [&] {
    while (at < end && is_blank(*at)) ++at;
  };
  while (at < end) {
    skip_blanks();
    const bool is_empty = at == end || is_line_end(*at);
    if (!is_empty && comments.find(*at) != std::string::npos) {
      while (at < end && !is_line_end(*at)) ++at;
    } else if (!is_empty || keeps_empty_rows) {
      if (cells.row_starts.size() > most_rows) break;
      for (; at < end && !is_line_end(*at); skip_blanks()) at = read_cell(at, text, cells);
      cells.row_starts.push_back(int64_t(cells.values.size()));
    }
    if (at < end) at += 1 + (*at == '\r' && at + 1 < end && at[1] == '\n');
  }
  if (!cells.reals.empty()) cells.reals.resize(cells.values.size(), 0);
  cells.end = at - text.begin();
  return cells;
}

}  // namespace gwsat
