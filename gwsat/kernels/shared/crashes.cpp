#include "shared/crashes.hpp"

#include <Python.h>
#include <pthread.h>
#include <signal.h>
#include <unistd.h>

#include <atomic>
#include <initializer_list>

namespace gwsat {
namespace {

// The parked thread may hold a lock that the main thread needs. SIGALRM then ends the process.
constexpr unsigned kSecondsToFinish = 60;

std::atomic<int> first_signal{0};
pthread_t main_thread;

void on_crash(int number, siginfo_t* info, void*) {
  int none = 0;
  if (first_signal.compare_exchange_strong(none, number)) alarm(kSecondsToFinish);
  if (info->si_code == SI_USER) return;  // sent with kill, so this thread is sound
  if (pthread_equal(pthread_self(), main_thread)) {
    signal(number, SIG_DFL);
    raise(number);
    return;
  }
  if (PyGILState_Check()) PyEval_SaveThread();
  for (;;) pause();
}

}  // namespace

void park_crashing_threads() {
  main_thread = pthread_self();
  struct sigaction action = {};
  action.sa_sigaction = on_crash;
  action.sa_flags = SA_SIGINFO | SA_RESTART;
  for (int number : {SIGSEGV, SIGBUS, SIGABRT, SIGILL, SIGFPE}) sigaction(number, &action, nullptr);
}

int crash_signal() { return first_signal; }

}  // namespace gwsat
