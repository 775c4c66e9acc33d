// Exact distances to one vertex, found on demand by a resumable backward A* (Silver 2005).
// A short trip touches only the cells near it, in time and in memory.
#pragma once

#include "budget.hpp"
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
        pages_(graph.size() / kPage + 1, blank(), &budget),
        owned_(&budget),
        current_(&budget),
        later_(1, goal, &budget) {}

  // The distance from `v`, or kNever if there is no way.
  int32_t operator()(Vertex v) {
    int32_t known = stored(v);
    return known ? known - 1 : resume(v);
  }

 private:
  static constexpr uint32_t kPage = 256;
  using Page = std::array<int32_t, kPage>;  // distance + 1, or 0 while unknown

  static int32_t* blank() {
    static Page page{};
    return page.data();
  }

  int32_t stored(uint32_t v) const { return pages_[v / kPage][v % kPage]; }

  void settle(uint32_t v, int32_t distance) {
    int32_t*& page = pages_[v / kPage];
    if (page == blank()) page = owned_.emplace_back().data();
    current_.push_back(v);
    page[v % kPage] = distance + 1;
  }

  // With a Manhattan heuristic a step either keeps f or adds 2, so two lists are the open set.
  // Running out of budget anywhere leaves the table fit to resume.
  int32_t resume(Vertex wanted) {
    const Cell aim = graph_.cells[towards_];
    while (!stored(wanted)) {
      if (head_ == current_.size()) {
        if (later_.empty()) return kNever;
        open_next_level();
      }
      budget_.tick(kBatch / 4);
      for (int i = 0; i < kBatch && head_ < current_.size(); ++i, ++head_) {
        const Vertex v = current_[head_];
        const Cell at = graph_.cells[v];
        const bool closer[4] = {aim.row < at.row, at.row < aim.row, aim.col < at.col,
                                at.col < aim.col};
        const int32_t distance = stored(v);
        for (int side = 0; side < 4; ++side) {
          Vertex n = graph_.next[v][side];
          if (n == kNone || stored(n)) continue;
          closer[side] ? settle(n, distance) : later_.push_back(n);
        }
      }
    }
    return stored(wanted) - 1;
  }

  void open_next_level() {
    current_.clear();
    head_ = 0;
    current_.reserve(later_.size());
    for (Vertex v : later_) {
      if (pages_[v / kPage] == blank()) pages_[v / kPage] = owned_.emplace_back().data();
    }
    level_ += 2;
    for (Vertex v : later_) {
      if (!stored(v)) settle(v, level_ - graph_.manhattan(v, towards_));
    }
    later_.clear();
  }

  static constexpr int kBatch = 32;
  const Graph& graph_;
  Budget& budget_;
  Vertex towards_;
  int32_t level_;  // f of the cells in `current_`
  Array<int32_t*> pages_;
  Pile<Page> owned_;
  Array<Vertex> current_, later_;
  size_t head_ = 0;
};

}  // namespace xstar
