// Containers that draw on a Budget.
#pragma once

#include <algorithm>
#include <deque>
#include <vector>

#include "budget.hpp"

namespace xstar {

template <class T>
using Array = std::pmr::vector<T>;
template <class T>
using Pile = std::pmr::deque<T>;  // grows without moving, so it never stalls on a copy

// The next two take long over large arrays, so they work in pieces and watch the clock.
constexpr size_t kPiece = 1 << 16;

template <class T>
Array<T> filled(Budget& budget, size_t size, T value) {
  Array<T> array(&budget);
  array.reserve(size);
  for (; array.size() < size; budget.check()) {
    array.resize(std::min(size, array.size() + kPiece), value);
  }
  return array;
}

template <class T>
void append(Budget& budget, Array<T>& array, const T& value) {
  if (array.size() == array.capacity() && array.size() > kPiece) {
    Array<T> larger(&budget);
    larger.reserve(2 * array.size());
    for (size_t i = 0; i < array.size(); i += kPiece, budget.check()) {
      larger.insert(larger.end(), &array[i], array.data() + std::min(array.size(), i + kPiece));
    }
    array.swap(larger);
  }
  array.push_back(value);
}

// A Pile that only grows, and is quicker to index.
template <class T>
class Chunks {
 public:
  explicit Chunks(Budget* budget) : chunks_(budget) {}
  size_t size() const { return size_; }
  T& operator[](size_t i) { return chunks_[i / kChunk][i % kChunk]; }
  const T& operator[](size_t i) const { return chunks_[i / kChunk][i % kChunk]; }
  void push_back(const T& value) {
    if (size_ == chunks_.size() * kChunk) chunks_.emplace_back().reserve(kChunk);
    chunks_.back().push_back(value);
    ++size_;
  }

 private:
  static constexpr size_t kChunk = 256;
  Array<Array<T>> chunks_;
  size_t size_ = 0;
};

// Hands out small blocks that all live until it does.
class Arena {
 public:
  Arena(Budget& budget, size_t chunk) : budget_(budget), chunk_(chunk), chunks_(&budget) {}
  Arena(const Arena&) = delete;
  ~Arena() {
    for (auto [block, bytes] : chunks_) {
      if (block) budget_.deallocate(block, bytes);
    }
  }

  // `bytes` must be a multiple of 8.
  void* allocate(size_t bytes) {
    if (bytes > left_) {
      auto& [block, size] = chunks_.emplace_back(nullptr, std::max(bytes, chunk_));
      next_ = static_cast<char*>(block = budget_.allocate(size));
      left_ = size;
    }
    left_ -= bytes;
    return next_ + left_;
  }

 private:
  Budget& budget_;
  size_t chunk_, left_ = 0;
  char* next_ = nullptr;
  Array<std::pair<void*, size_t>> chunks_;
};

// A long array of zeros that takes memory only where it is written. Its pages and their directory
// both grow with the root of its size.
template <class T>
class Sparse {
 public:
  Sparse(Budget& budget, size_t size)
      : shift_(page_shift(size)),
        mask_((size_t{1} << shift_) - 1),
        pages_((size >> shift_) + 1, blank(), &budget),
        arena_(budget, std::max<size_t>(2048, sizeof(T) << shift_)) {}

  const T& operator[](size_t i) const { return pages_[i >> shift_][i & mask_]; }

  T& writable(size_t i) {
    T*& page = pages_[i >> shift_];
    if (page == blank()) page = new_page();
    return page[i & mask_];
  }

 private:
  static constexpr size_t kMaxShift = 13;

  static size_t page_shift(size_t size) {
    size_t shift = 2;
    while (shift < kMaxShift && size > size_t{4} << 2 * shift) ++shift;
    return shift;
  }

  static T* blank() {
    static T page[1 << kMaxShift] = {};
    return page;
  }

  [[gnu::noinline]] T* new_page() {
    T* page = static_cast<T*>(arena_.allocate(sizeof(T) << shift_));
    std::uninitialized_fill_n(page, mask_ + 1, T{});
    return page;
  }

  const size_t shift_, mask_;
  Array<T*> pages_;
  Arena arena_;
};

// A container's size as a 32-bit index, refusing rather than overflowing.
inline int32_t index_of(size_t size) {
  if (size >= (size_t{1} << 30)) throw OutOfMemory("too many search states");
  return static_cast<int32_t>(size);
}

}  // namespace xstar
