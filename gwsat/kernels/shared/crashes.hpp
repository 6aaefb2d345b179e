// Lets a command outlive a crash in compiled code, a SAT solver's above all, for long enough to
// print its answer. Stages run on threads of their own: one that crashes is parked for ever, and
// the main thread carries on. This is a last resort, so the library never uses it.
#pragma once

namespace gwsat {

// To be called on the main thread. A crash there still ends the process.
void park_crashing_threads();

// The signal of the first crash, or 0.
int crash_signal();

}  // namespace gwsat
