// Gives Python the kernels that write VeriPB proofs. Numbers that may be wide are decimal text.
#include "shared/python.hpp"
#include "veripb/instance.hpp"
#include "veripb/squares.hpp"
#include "veripb/tree_writer.hpp"

namespace gwsat {
namespace {

using namespace veripb;
using Texts = std::vector<std::string>;

template <class Writer, class... More>
auto step(void (Writer::*method)(VarintReader&, More...)) {
  return [method](Writer& self, Input<uint8_t> bytes, More... more) {
    GilRelease release;
    VarintReader numbers(bytes);
    (self.*method)(numbers, more...);
  };
}

void bind_output(nb::module_& module) {
  nb::class_<Output>(module, "VeripbOutput")
      .def(nb::init<Texts, Input<int32_t>, size_t, Id>())
      .def("new_variable", &Output::new_variable)
      .def("rule", &Output::rule)
      .def("erase", &Output::erase)
      .def("terms",
           [](const Output& self, const Literals& literals, const Texts& coefficients) {
             require_size(coefficients.size(), literals.size());
             std::string text;
             for (size_t at = 0; at < literals.size(); ++at)
               text += coefficients[at] + ' ' + self.name(literals[at]) + ' ';
             return text;
           })
      .def("rup", [](Output& self, const Literals& literals,
                     const Ids& hints) { return self.rup(clause(literals), hints); })
      .def("imply", [](Output& self, const Literals& implied,
                       const Literals& unless) { return self.rup(all_unless(implied, unless)); })
      .def("red", [](Output& self, const Literals& literals,
                     int32_t witness) { return self.red(clause(literals), {witness}); })
      .def("pol",
           [](Output& self, const Ids& ids, const Texts& factors, const std::string& operations) {
             require_size(factors.size(), ids.size());
             Polish sum;
             for (size_t at = 0; at < ids.size(); ++at)
               sum.add(std::to_string(ids[at]) +
                       (factors[at] == "1" ? "" : ' ' + factors[at] + " *"));
             return self.pol(operations.empty() ? sum : sum.then(operations));
           })
      .def("by_cases",
           [](Output& self, const std::vector<std::pair<int64_t, int32_t>>& terms, int64_t degree,
              const Literals& variables, const Ids& hints) {
             Constraint constraint{{}, degree};
             for (auto [coefficient, literal] : terms)
               constraint.terms.push_back({coefficient, literal});
             return self.by_cases(constraint, variables, hints);
           })
      .def("lemmas", write_lemmas, Release())
      .def("constraints", write_constraints, Release())
      .def("harden_and_fix", harden_and_fix, Release())
      .def("solution",
           [](const Output& self, const Formula& instance, Input<bool> values) {
             std::string text;
             for (int32_t literal : solution_of(self, instance, values))
               (text += ' ') += self.name(literal);
             return text;
           })
      .def("link",
           [](Output& self, const Formula& instance, const Formula& simplified,
              Input<int32_t> images, Input<int64_t> sum_ids, Input<int64_t> sum_divisors) {
             GilRelease release;
             veripb::Link made = link(self, instance, simplified, images, sum_ids, sum_divisors);
             return move_to_tuple(made.soft_literals, made.rewritten_clauses, made.rewriting_ids,
                                  made.sum_ids);
           })
      .def("take", [](Output& self) {
        const std::string text = self.take();
        return nb::bytes(text.data(), text.size());
      });
}

}  // namespace

void bind_veripb(nb::module_& module) {
  bind_output(module);
  nb::class_<RowWriter>(module, "VeripbRows")
      .def(nb::init<Output&, const Formula&, uint64_t, Input<int32_t>, Input<int64_t>>(),
           nb::keep_alive<1, 2>(), Release())
      .def_prop_ro("is_refuted", &RowWriter::is_refuted)
      .def("id_of", &RowWriter::id_of)
      .def("imply_at_root", &RowWriter::imply_at_root)
      .def("lemmas", step(&RowWriter::lemmas))
      .def("clause", step(&RowWriter::clause))
      .def("group", step(&RowWriter::group))
      .def("any", step(&RowWriter::any))
      .def("counter", step(&RowWriter::counter))
      .def("count", step(&RowWriter::count))
      .def("cut", step(&RowWriter::cut))
      .def("cover", step(&RowWriter::cover))
      .def("bound", step(&RowWriter::bound));
  nb::class_<TreeWriter>(module, "VeripbTree")
      .def(nb::init<RowWriter&, const Formula&, uint64_t, Id>(), nb::keep_alive<1, 2>())
      .def_prop_ro("is_refuted", &TreeWriter::is_refuted)
      .def("replay", step(&TreeWriter::replay));
  nb::class_<Squares>(module, "VeripbSquares")
      .def(nb::init<Output&>(), nb::keep_alive<1, 2>())
      .def("product",
           [](Squares& self, int32_t one, int32_t other) {
             const Gate& gate = self.product(one, other);
             return std::pair(gate.literal, Ids{gate.only_if, gate.if_all});
           })
      .def("prove", &Squares::prove, Release());
}

}  // namespace gwsat
