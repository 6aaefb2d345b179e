// Gives Python the kernels that check proofs. They raise ValueError at a step that does not hold.
#include "check/preprocessing_step.hpp"
#include "check/row_checker.hpp"
#include "check/tree_checker.hpp"
#include "shared/python.hpp"

namespace gwsat {
namespace {

using namespace check;

template <class Checker>
nb::class_<Checker> checker_class(nb::module_& module, const char* name) {
  return nb::class_<Checker>(module, name)
      .def(nb::init<const Formula&, uint64_t>(), Release())
      .def_prop_ro("is_refuted", &Checker::is_refuted);
}

// Wraps a method that checks one proof step, and requires it to read all of the step's varints.
template <class Checker, class Outcome>
auto step(Outcome (Checker::*method)(VarintReader&)) {
  return [method](Checker& self, Input<uint8_t> bytes) {
    GilRelease release;
    VarintReader numbers(bytes);
    (self.*method)(numbers);
    require(!numbers.are_left(), "it has numbers to spare");
  };
}

}  // namespace

void bind_check(nb::module_& module) {
  module.def("unpack_varints", [](Input<uint8_t> bytes) {
    GilRelease release;
    Array<int64_t> all;
    for (VarintReader numbers(bytes); numbers.are_left();) all.push_back(numbers.next());
    return all;
  });
  module.def("check_preprocessing", [](const Formula& before, uint64_t heaviest,
                                       Input<int32_t> fixed, const Formula& after) {
    GilRelease release;
    CheckedPreprocessing found = check_preprocessing(before, heaviest, fixed, after);
    return move_to_tuple(found.is_refuted, found.fixed_cost, found.unmatched, found.sum_terms,
                         found.sum_coefficients, found.sum_degrees);
  });
  checker_class<RowChecker>(module, "RowChecker")
      .def("implies_all", &RowChecker::implies_all, Release())
      .def("lemmas", step(&RowChecker::lemmas))
      .def("clause", step(&RowChecker::clause))
      .def("group", step(&RowChecker::group))
      .def("any", step(&RowChecker::any))
      .def("counter", step(&RowChecker::counter))
      .def("count", step(&RowChecker::count))
      .def("cut", step(&RowChecker::cut))
      .def("cover", step(&RowChecker::cover))
      .def("bound", step(&RowChecker::bound))
      .def("row", &RowChecker::row)
      .def("truths", &RowChecker::truths)
      .def("add_implied", &RowChecker::add_implied);
  checker_class<TreeChecker>(module, "TreeChecker").def("replay", step(&TreeChecker::replay));
}

}  // namespace gwsat
