// Gives Python the kernels that read and write text.
#include "formats/cells.hpp"
#include "formats/clause_lines.hpp"
#include "formats/tokeniser.hpp"
#include "shared/python.hpp"

namespace gwsat {

void bind_formats(nb::module_& module) {
  module.def("tokenise", [](nb::bytes text, size_t offset, bool weighted, bool by_line,
                            int32_t variable_limit) {
    const Span<const char> bytes{text.c_str(), text.size()};
    GilRelease release;
    Tokens tokens = tokenise(bytes, offset, weighted, by_line, variable_limit);
    const char* faults[] = {"", "not_a_literal", "variable_too_large", "missing_zero"};
    return move_to_tuple(tokens.clauses.items, tokens.clauses.starts, tokens.weights, tokens.marks,
                         tokens.largest_variable, faults[int(tokens.fault)], tokens.end,
                         tokens.first_open_line, tokens.first_shared_line, tokens.last_clause_open);
  });
  module.def("scan_cells", [](nb::bytes text, size_t offset, const std::string& comments,
                              bool keeps_empty_rows, size_t most_rows) {
    const Span<const char> bytes{text.c_str(), text.size()};
    GilRelease release;
    Cells cells =
        scan_cells(bytes, std::min(offset, bytes.size), comments, keeps_empty_rows, most_rows);
    return move_to_tuple(cells.row_starts, cells.values, cells.kinds, cells.reals, cells.end);
  });
  module.attr("HARD_MARK") = int(kHard);
  module.attr("UNUSUAL_WEIGHT_MARK") = int(kUnusualWeight);
  module.def("clause_lines", [](const Clauses& clauses, const std::vector<std::string>& heads,
                                Input<int64_t> head_of) {
    require_size(head_of.size, clauses.size());
    std::string text;
    {
      GilRelease release;
      text = clause_lines(clauses, heads, head_of);
    }
    return nb::bytes(text.data(), text.size());
  });
}

}  // namespace gwsat
