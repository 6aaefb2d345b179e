// Gives Python the kernels that check proofs. They raise ValueError at a step that does not hold.
#include "checking/preprocessing_step.hpp"
#include "checking/row_checker.hpp"
#include "checking/tree_checker.hpp"
#include "shared/python.hpp"

namespace gwsat {
namespace {

using namespace checking;

template <class Checker>
nb::class_<Checker> checker_class(nb::module_& module, const char* name) {
  return nb::class_<Checker>(module, name)
      .def("__init__",
           [](Checker* self, nb::handle flat, uint64_t ceiling) {
             const Formula formula = formula_of(flat);
             GilRelease release;
             new (self) Checker(formula, ceiling);
           })
      .def_prop_ro("is_refuted", &Checker::is_refuted);
}

template <class Checker>
auto step(void (Checker::*check)(Numbers&)) {
  return [check](Checker& self, Input<uint8_t> bytes) {
    GilRelease release;
    Numbers numbers(span(bytes));
    (self.*check)(numbers);
    require(!numbers.are_left(), "it has numbers to spare");
  };
}

}  // namespace

void bind_checking(nb::module_& module) {
  module.def("unpack_varints", [](Input<uint8_t> bytes) {
    return array_from([&] {
      Array<int64_t> all;
      for (Numbers numbers(span(bytes)); numbers.are_left();) all.push_back(numbers.next());
      return all;
    });
  });
  module.def("check_preprocessing", [](nb::handle before, uint64_t heaviest, Input<int32_t> fixed,
                                     nb::handle after) {
    const Formula one = formula_of(before), other = formula_of(after);
    Restated found =
        without_gil([&] { return check_preprocessing(one, heaviest, span(fixed), other); });
    return nb::make_tuple(found.is_refuted, found.fixed_cost, to_numpy(std::move(found.unmatched)));
  });
  checker_class<RowChecker>(module, "RowChecker")
      .def("implies_all",
           [](RowChecker& self, Input<int32_t> clauses) {
             return without_gil([&] { return self.implies_all(span(clauses)); });
           })
      .def("lemmas", step(&RowChecker::lemmas))
      .def("clause", step(&RowChecker::clause))
      .def("group", step(&RowChecker::group))
      .def("any", step(&RowChecker::any))
      .def("counter", step(&RowChecker::counter))
      .def("count", step(&RowChecker::count))
      .def("bound", step(&RowChecker::bound))
      .def("row",
           [](const RowChecker& self, size_t index) {
             const auto [literals, least] = self.row(index);
             return nb::make_tuple(literals, least);
           })
      .def("truths", [](const RowChecker& self) { return to_numpy(self.truths()); })
      .def("add_implied", &RowChecker::add_implied);
  checker_class<TreeChecker>(module, "TreeChecker").def("replay", step(&TreeChecker::replay));
}

}  // namespace gwsat
