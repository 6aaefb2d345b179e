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
    Tokens tokens =
        without_gil([&] { return tokenise(bytes, offset, weighted, by_line, variable_limit); });
    const char* faults[] = {"", "not_a_literal", "variable_too_large", "missing_zero"};
    return nb::make_tuple(
        to_numpy(std::move(tokens.clauses.items)), to_numpy(std::move(tokens.clauses.starts)),
        to_numpy(std::move(tokens.weights)), to_numpy(std::move(tokens.marks)),
        tokens.largest_variable, faults[int(tokens.fault)], tokens.end, tokens.first_open_line,
        tokens.first_shared_line, tokens.last_clause_open);
  });
  module.def("scan_cells", [](nb::bytes text, size_t offset, const std::string& comments,
                              bool keeps_empty_rows, size_t most_rows) {
    const Span<const char> bytes{text.c_str(), text.size()};
    Cells cells = without_gil([&] {
      return scan_cells(bytes, std::min(offset, bytes.size), comments, keeps_empty_rows, most_rows);
    });
    return nb::make_tuple(to_numpy(std::move(cells.row_starts)), to_numpy(std::move(cells.values)),
                          to_numpy(std::move(cells.kinds)), to_numpy(std::move(cells.reals)),
                          cells.end);
  });
  module.attr("HARD_MARK") = int(kHard);
  module.attr("UNUSUAL_WEIGHT_MARK") = int(kUnusualWeight);
  module.def("clause_lines", [](nb::handle rows, const std::vector<std::string>& heads,
                                Input<int64_t> head_of) {
    const Clauses clauses = clauses_of(rows);
    require_size(head_of.size(), clauses.size());
    const auto text = without_gil([&] { return clause_lines(clauses, heads, span(head_of)); });
    return nb::bytes(text.data(), text.size());
  });
}

}  // namespace gwsat
