// The per-literal part of writing DIMACS.
#pragma once

#include <charconv>
#include <iterator>
#include <string>

#include "shared/arrays.hpp"

namespace gwsat {

// A line for each clause j: heads[head_of[j]], its literals and the closing 0.
inline std::string clause_lines(const Clauses& clauses, const std::vector<std::string>& heads,
                                Span<const int64_t> head_of) {
  std::string text;
  text.reserve(7 * (clauses.literals.size + clauses.size()));
  char word[16] = " ";
  for (size_t index = 0; index < clauses.size(); ++index) {
    text += heads.at(size_t(head_of[index]));
    for (int32_t literal : clauses[index]) {
      text.append(word, size_t(std::to_chars(word + 1, std::end(word), literal).ptr - word));
    }
    text += " 0\n";
  }
  return text;
}

}  // namespace gwsat
