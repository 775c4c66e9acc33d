// The deadline, cancel flag and memory budget that every kernel honours.
#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <memory>
#include <memory_resource>
#include <stdexcept>
#include <system_error>
#include <thread>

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

class Budget : public std::pmr::memory_resource {
 public:
  Budget(double seconds, int64_t bytes, std::shared_ptr<Flag> cancel)
      : seconds_(seconds), limit_(bytes), cancel_(std::move(cancel)) {}

  // Counts work. The count, unlike the clock, is the same in every run, so it drives scheduling.
  void tick(int64_t amount = 1) {
    work_ += amount;
    if (work_ < next_check_) return;
    next_check_ = work_ + kCheckEvery;
    check();
  }

  // This and memory are safe on any thread; counting work is not.
  void check() const {
    if (cancelled()) throw Stopped("cancelled");
    if (elapsed() >= seconds_) throw Stopped("out of time");
  }

  // Books memory before it is taken; a negative amount gives it back.
  void charge(int64_t bytes) {
    if ((used_ += bytes) <= limit_ || bytes <= 0) return;
    used_ -= bytes;
    throw OutOfMemory("out of memory");
  }

  // Whether freeing what is in use would make a search that has been stopped return late.
  bool slow_to_leave() const { return used_ > 1 << 24 && stopped(); }
  bool stopped() const { return cancelled() || elapsed() >= seconds_; }

  double elapsed() const { return std::chrono::duration<double>(Clock::now() - began_).count(); }
  int64_t work() const { return work_; }
  int64_t spare() const { return limit_ - used_; }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr int64_t kCheckEvery = 4096;
  static constexpr int64_t kHeapOverhead = 16;

  bool cancelled() const { return cancel_ && cancel_->raised.load(std::memory_order_relaxed); }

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
  int64_t limit_, work_ = 0, next_check_ = 0;
  std::atomic<int64_t> used_{0};
  std::shared_ptr<Flag> cancel_;
};

// Books memory that is held elsewhere, for as long as it lives.
class Lease {
 public:
  Lease(std::shared_ptr<Budget> budget, uint32_t bytes)
      : budget_(std::move(budget)), bytes_(bytes) {
    budget_->charge(bytes_);
  }
  Lease(const Lease&) = delete;
  ~Lease() { budget_->charge(-bytes_); }

 private:
  std::shared_ptr<Budget> budget_;
  int64_t bytes_;
};

// As make_shared, for a large object: once time is up, another thread frees it.
template <class T, class... Arguments>
std::shared_ptr<T> make_large(std::shared_ptr<Budget> budget, Arguments&&... arguments) {
  return {new T(std::forward<Arguments>(arguments)...), [budget](T* object) {
            try {
              if (budget->slow_to_leave()) return std::thread([object] { delete object; }).detach();
            } catch (const std::system_error&) {
            }
            delete object;
          }};
}

}  // namespace xstar
