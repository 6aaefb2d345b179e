// Gives Python the kernels that read and write text.
#include "formats/cells.hpp"
#include "formats/clause_lines.hpp"
#include "formats/normal_rows.hpp"
#include "formats/opb_tokeniser.hpp"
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
                         tokens.first_open_line, tokens.first_shared_line, tokens.last_clause_open,
                         tokens.run_clauses, tokens.run_lines);
  });
  module.def("tokenise_opb", [](nb::bytes text, int32_t variable_limit) {
    const Span<const char> bytes{text.c_str(), text.size()};
    GilRelease release;
    Statements read = tokenise_opb(bytes, variable_limit);
    return move_to_tuple(read.terms, read.coefficients, read.kinds, read.right_sides, read.weights,
                         read.lines, read.products, read.names, read.largest_variable, read.fault,
                         read.end);
  });
  module.attr("UNUSUAL_NUMBER") = kUnusualNumber;
  module.def(
      "normal_rows",
      [](const Sums& statements, Input<uint8_t> kinds, Input<bool> is_soft, int64_t widest) {
        require_size(kinds.size, statements.size()), require_size(is_soft.size, kinds.size);
        NormalRows rows = normal_rows(statements, kinds, is_soft, widest);
        return move_to_tuple(rows.clauses, rows.clause_statements, rows.terms, rows.coefficients,
                             rows.degrees, rows.sum_statements, rows.sum_divisors, rows.left_over);
      },
      Release());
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
