// Sharing a queue of work with one more thread.
#pragma once

#include <exception>
#include <memory>
#include <mutex>
#include <system_error>
#include <thread>

namespace xstar {

// Runs `work` here and, at the same time, on a second thread; it should return once nothing is
// left to take. On a busy machine that thread may not have started by then, and is not waited for.
template <class Work>
void with_second_thread(Work work) {
  struct Gate {
    std::mutex working;
    bool closed = false;
  };
  const auto gate = std::make_shared<Gate>();
  std::exception_ptr errors[2];
  auto attempt = [&](int side) {
    try {
      work();
    } catch (...) {
      errors[side] = std::current_exception();
    }
  };
  try {
    std::thread([gate, &attempt] {
      const std::lock_guard lock(gate->working);
      if (!gate->closed) attempt(1);
    }).detach();
  } catch (const std::system_error&) {  // there is no thread to be had
  }
  attempt(0);
  const std::lock_guard lock(gate->working);
  gate->closed = true;
  for (const std::exception_ptr& error : errors) {
    if (error) std::rethrow_exception(error);
  }
}

}  // namespace xstar
