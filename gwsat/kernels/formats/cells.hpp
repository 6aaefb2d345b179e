// The per-byte part of reading a table: blank-separated tokens (cells) become flat arrays, row by
// row. Python decides what the rows mean, and words the errors.
#pragma once

#include <string>

#include "shared/arrays.hpp"

namespace gwsat {

// How a cell is written tells whether a double can stand for it. Python relies on this order.
enum CellKind : uint8_t {
  kPlainInteger,   // up to 18 digits, with no plus sign or leading zero
  kOtherInteger,   // up to 15 digits, otherwise written
  kShortReal,      // up to 15 significant digits, so that its double prints as it
  kPrintedDouble,  // more digits, and just those that its double has
  kLongNumber,     // no double holds it
  kWord,
};

struct Cells {
  Array<int64_t> row_starts{0};
  Array<int64_t> values;  // a plain integer, or else where the cell starts in the text
  Array<uint8_t> kinds;
  Array<double> reals;  // the nearest doubles of other numbers; empty if there is none
  int64_t end = 0;      // where the first row beyond `most_rows` starts
};

// Lines that start with a byte of `comments` are passed over, and so are empty ones unless kept.
Cells scan_cells(Span<const char> text, size_t offset, const std::string& comments,
                 bool keeps_empty_rows, size_t most_rows);

}  // namespace gwsat
