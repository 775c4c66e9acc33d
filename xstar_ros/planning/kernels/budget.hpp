// The deadline, cancel flag and memory budget that every kernel honours.
#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <deque>
#include <memory>
#include <memory_resource>
#include <stdexcept>
#include <vector>

namespace xstar {

struct Stopped : std::runtime_error {
  using std::runtime_error::runtime_error;
};
struct OutOfMemory : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct Flag {
  std::atomic<bool> raised{false};
};

// Containers that draw on a Budget. A Pile grows without moving, so it never stalls on a copy.
template <class T>
using Array = std::pmr::vector<T>;
template <class T>
using Pile = std::pmr::deque<T>;

class Budget : public std::pmr::memory_resource {
 public:
  Budget(double seconds, int64_t bytes, std::shared_ptr<Flag> cancel)
      : seconds_(seconds), limit_(bytes), cancel_(std::move(cancel)) {}

  // Counts work. The count, unlike the clock, is the same in every run, so it drives scheduling.
  void tick(int64_t amount = 1) {
    work_ += amount;
    if (work_ >= next_check_) check();
  }

  void check() {
    next_check_ = work_ + kCheckEvery;
    if (cancel_ && cancel_->raised.load(std::memory_order_relaxed)) throw Stopped("cancelled");
    if (elapsed() >= seconds_) throw Stopped("out of time");
  }

  // Books memory before it is taken; a negative amount gives it back.
  void charge(int64_t bytes) {
    if (bytes > 0 && bytes > limit_ - used_) throw OutOfMemory("out of memory");
    used_ += bytes;
  }

  double elapsed() const { return std::chrono::duration<double>(Clock::now() - began_).count(); }
  int64_t work() const { return work_; }
  int64_t spare() const { return limit_ - used_; }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr int64_t kCheckEvery = 4096;
  static constexpr int64_t kHeapOverhead = 16;

  void* do_allocate(size_t bytes, size_t) override {
    charge(static_cast<int64_t>(bytes) + kHeapOverhead);
    return ::operator new(bytes);
  }
  void do_deallocate(void* block, size_t bytes, size_t) override {
    used_ -= static_cast<int64_t>(bytes) + kHeapOverhead;
    ::operator delete(block);
  }
  bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }

  Clock::time_point began_ = Clock::now();
  double seconds_;
  int64_t limit_, used_ = 0, work_ = 0, next_check_ = 0;
  std::shared_ptr<Flag> cancel_;
};

// A container's size as a 32-bit index, refusing rather than overflowing.
inline int32_t index_of(size_t size) {
  if (size >= (size_t{1} << 30)) throw OutOfMemory("too many search states");
  return static_cast<int32_t>(size);
}

}  // namespace xstar
