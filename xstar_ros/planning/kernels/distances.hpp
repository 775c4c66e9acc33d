// Exact distances to one vertex, found on demand by a resumable backward A* (Silver 2005).
// A short trip touches only the cells near it, in time and in memory.
#pragma once

#include "containers.hpp"
#include "graph.hpp"

namespace xstar {

class Distances {
 public:
  // The search spreads from `goal`, first over the cells on the way to `towards`.
  Distances(const Graph& graph, Budget& budget, Vertex goal, Vertex towards)
      : graph_(graph),
        budget_(budget),
        towards_(towards),
        level_(graph.manhattan(goal, towards) - 2),
        shift_(page_shift(graph.size())),
        mask_((1u << shift_) - 1),
        pages_((graph.size() >> shift_) + 1, blank(), &budget),
        arena_(budget, std::max(4096, 4 << shift_)),
        current_(&budget),
        later_(1, goal, &budget) {}

  // The distance from `v`, or kNever if there is no way.
  int32_t operator()(Vertex v) {
    const int32_t known = stored(v);
    return known ? known - 1 : resume(v);
  }

  // The distance if it is known by now, or else -1. Once that of `towards` is, so are all those on
  // its shortest paths.
  int32_t so_far(Vertex v) const { return stored(v) - 1; }

  // Searches whole levels of f until the distance from `v` is known, and returns the work done.
  // Different tables can do this on different threads. Running out of budget leaves the table fit
  // to resume.
  int64_t find(Vertex v) {
    int64_t work = 0;
    for (int64_t batches = 1; head_ < current_.size() || (!stored(v) && !later_.empty());) {
      if (++batches % 64 == 0) budget_.check();
      work += head_ < current_.size() ? expand_some() : open_next_level();
    }
    return work / 4;
  }

 private:
  static constexpr size_t kBatch = 256;
  static constexpr uint32_t kMaxShift = 13;

  // Pages and their directory both grow with the root of the graph's size.
  static uint32_t page_shift(int32_t vertices) {
    uint32_t shift = 7;
    while (shift < kMaxShift && vertices > 4 << 2 * shift) ++shift;
    return shift;
  }

  static int32_t* blank() {
    static int32_t page[1 << kMaxShift] = {};
    return page;
  }

  int32_t stored(uint32_t v) const { return pages_[v >> shift_][v & mask_]; }

  int32_t& writable(uint32_t v) {
    int32_t*& page = pages_[v >> shift_];
    if (page == blank()) {
      page = static_cast<int32_t*>(arena_.allocate(sizeof(int32_t) << shift_));
      std::fill_n(page, mask_ + 1, 0);
    }
    return page[v & mask_];
  }

  [[gnu::noinline]] int32_t resume(Vertex v) {
    budget_.tick(find(v));
    return stored(v) ? stored(v) - 1 : kNever;
  }

  // With a Manhattan heuristic a step either keeps f or adds 2, so two lists are the open set.
  size_t expand_some() {
    const Cell aim = graph_.cells[towards_];
    const size_t first = head_;
    for (; head_ < current_.size() && head_ < first + kBatch; ++head_) {
      const Vertex v = current_[head_];
      const Cell at = graph_.cells[v];
      const auto around = graph_.next[v];
      const int32_t further = stored(v) + 1;
      auto step = [&](Vertex n, bool closer) {
        if (n == kNone || stored(n)) return;
        if (!closer) return later_.push_back(n);
        int32_t& entry = writable(n);
        current_.push_back(n);
        entry = further;
      };
      step(around[Graph::kUp], aim.row < at.row);
      step(around[Graph::kDown], aim.row > at.row);
      step(around[Graph::kLeft], aim.col < at.col);
      step(around[Graph::kRight], aim.col > at.col);
    }
    const size_t done = head_ - first;
    if (2 * head_ > current_.size()) {  // keeps the queue as short as the frontier
      current_.erase(current_.begin(), current_.begin() + head_);
      head_ = 0;
    }
    return done;
  }

  size_t open_next_level() {
    for (Vertex v : later_) writable(v);  // nothing below can fail halfway
    current_.swap(later_);
    level_ += 2;
    size_t kept = 0;
    for (Vertex v : current_) {
      int32_t& entry = writable(v);
      const bool unknown = entry == 0;
      entry += unknown * (level_ - graph_.manhattan(v, towards_) + 1);
      current_[kept] = v;
      kept += unknown;
    }
    current_.resize(kept);
    return kept;
  }

  const Graph& graph_;
  Budget& budget_;
  Vertex towards_;
  int32_t level_;  // f of the cells in `current_`
  const size_t shift_, mask_;
  Array<int32_t*> pages_;  // distance + 1, or 0 while unknown
  Arena arena_;
  Array<Vertex> current_, later_;
  size_t head_ = 0;                  // the first of `current_` that is not expanded
  [[maybe_unused]] char apart_[64];  // the next table may be at work on another thread
};

}  // namespace xstar
