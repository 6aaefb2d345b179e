// Splits a loop over rows among threads that live for one call.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <thread>
#include <utility>
#include <vector>

namespace gwsat {

// With less work than this, starting a thread costs more than it saves.
constexpr size_t kEntriesForAThread = 50'000;

inline int threads_for(size_t entries, int allowed) {
  return int(std::clamp<size_t>(entries / kEntriesForAThread, 1, size_t(std::max(allowed, 1))));
}

// Calls `work(thread)` for each thread, the caller's being 0. `work` must not throw.
template <class Work>
void on_threads(int count, Work work) {
  if (count == 1) return work(0);
  // Nobody starts until all exist: one that failed to start would leave the rest at a barrier.
  enum Gate { kClosed, kOpen, kCancelled };
  std::atomic<Gate> gate{kClosed};
  std::vector<std::thread> workers;
  try {
    for (int thread = 1; thread < count; ++thread) {
      workers.emplace_back([&, thread] {
        while (gate == kClosed) std::this_thread::yield();
        if (gate == kOpen) work(thread);
      });
    }
  } catch (...) {
    gate = kCancelled;
    for (auto& worker : workers) worker.join();
    throw;
  }
  gate = kOpen;
  work(0);
  for (auto& worker : workers) worker.join();
}

// One thread's part of rows [begin, end), with about equally many entries in each part.
inline std::pair<int32_t, int32_t> share_of_rows(const int64_t* starts, int32_t begin, int32_t end,
                                                 int thread, int threads) {
  auto boundary = [&](int part) {
    if (part == 0 || part == threads) return part == 0 ? begin : end;
    const int64_t entry = starts[begin] + (starts[end] - starts[begin]) * part / threads;
    return int32_t(std::lower_bound(starts + begin, starts + end, entry) - starts);
  };
  return {boundary(thread), boundary(thread + 1)};
}

// Calls `work(begin, end)` on parts of the rows that `starts` describes.
template <class Work>
void split_rows(const int64_t* starts, int32_t row_count, int allowed, Work work) {
  const int threads = threads_for(size_t(starts[row_count]), allowed);
  on_threads(threads, [&](int thread) {
    const auto [begin, end] = share_of_rows(starts, 0, row_count, thread, threads);
    work(begin, end);
  });
}

// Calls `work(begin, end)` on parts of [0, count).
template <class Work>
void split_evenly(size_t count, int allowed, Work work) {
  const int threads = threads_for(count, allowed);
  on_threads(threads,
             [&](int thread) { work(count * thread / threads, count * (thread + 1) / threads); });
}

class Barrier {
 public:
  explicit Barrier(int threads) : threads_(threads) {}

  void wait() {
    if (threads_ == 1) return;
    const int64_t goal = (arrivals_++ / threads_ + 1) * threads_;
    while (arrivals_ < goal) std::this_thread::yield();
  }

 private:
  const int threads_;
  std::atomic<int64_t> arrivals_{0};
};

}  // namespace gwsat
