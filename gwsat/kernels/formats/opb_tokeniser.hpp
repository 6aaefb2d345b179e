// The per-byte part of reading OPB and WBO: statements become flat arrays. It reports byte offsets;
// Python reads the header and words the errors.
#pragma once

#include <string>

#include "shared/arrays.hpp"

namespace gwsat {

// formats/formulas/opb_statements.py has the same order.
enum Kind : uint8_t { kMin, kMax, kTop, kAtLeast, kAtMost, kEqual, kAbove, kBelow, kUnequal };

// An unusual number is anything but an integer of up to 18 digits. This plus the offset of its
// digits is stored in its place, with its sign, so that Python can read it exactly.
constexpr int64_t kUnusualNumber = int64_t(1) << 62;
// The weight of a hard constraint, and the right side of "soft: ;".
constexpr int64_t kNoNumber = -1;

struct Statements {
  Rows<int32_t> terms;  // product p counts as the variable variable_limit + 1 + p
  Array<int64_t> coefficients;
  Array<uint8_t> kinds;
  Array<int64_t> right_sides, weights, lines;
  Rows<int32_t> products;  // distinct, each of two or more distinct literals
  // Empty if all are x1, x2 and so on. Else they are numbered as they appear, and joined by blanks.
  std::string names;
  int32_t largest_variable = 0;
  const char* fault = "";
  int64_t end = 0;  // where reading stopped
};

Statements tokenise_opb(Span<const char> text, int32_t variable_limit);

}  // namespace gwsat
