// The per-byte part of reading DIMACS: the text after the header becomes flat arrays. It reports
// byte offsets; Python reads the header and words the errors.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

enum class TokenFault { none, not_a_literal, variable_too_large, missing_zero };

// An unusual weight is anything but a plain integer of up to 19 digits. Its offset is stored in
// its place, so that Python can read it exactly or explain what is wrong with it.
enum Mark : uint8_t { kPlainWeight = 0, kHard = 1, kUnusualWeight = 2 };

struct Tokens {
  Rows<int32_t> clauses;
  Array<uint64_t> weights;  // these two stay empty for unweighted text
  Array<uint8_t> marks;
  // Each clause starts on the line after the one before, except for these. Both are from 0, and
  // lines count from the offset.
  Array<int64_t> run_clauses, run_lines;
  int32_t largest_variable = 0;
  TokenFault fault = TokenFault::none;
  int64_t end = 0;                 // where reading stopped: the fault, a trailer or the last byte
  int64_t first_open_line = -1;    // the end of the first line that a clause runs past
  int64_t first_shared_line = -1;  // the first number that follows a 0 on its line
  bool last_clause_open = false;
};

// With `by_line`, the end of a line also ends a clause.
Tokens tokenise(Span<const char> text, size_t offset, bool weighted, bool by_line,
                int32_t variable_limit);

}  // namespace gwsat
