// Exact distances to one vertex, found on demand by a resumable backward A* (Silver 2005).
// A short trip touches only the cells near it, in time and in memory.
//
// With a Manhattan heuristic a step either keeps f or adds 2, so the open set is two lists. They
// hold tiles, whose cells are expanded together as the bits of a word.
#pragma once

#include <utility>

#include "containers.hpp"
#include "graph.hpp"

namespace xstar {

class Distances {
 public:
  // The search spreads from `goal`, first over the cells on the way to `towards`.
  Distances(const Graph& graph, Budget& budget, Vertex goal, Vertex towards)
      : graph_(graph),
        budget_(budget),
        aim_(graph.cells[towards]),
        level_(graph.manhattan(goal, towards) - 2),
        stored_(budget, graph.size()),
        tiles_(budget, graph.tiles.size()),
        open_{Array<int32_t>(&budget), Array<int32_t>(&budget)} {
    reach(graph.tile_of(goal), Tile::bit(graph.cells[goal]), kLater);
  }

  // The distance from `v`, or kNever if there is no way.
  int32_t operator()(Vertex v) {
    const int32_t known = stored_[v];
    return known ? known - 1 : resume(v);
  }

  // The distance if it is known by now, or else -1. Once that of `towards` is, so are all those on
  // its shortest paths.
  int32_t so_far(Vertex v) const { return stored_[v] - 1; }

  // Searches whole levels of f until the distance from `v` is known, and returns the work done.
  // Different tables can do this on different threads. Running out of budget leaves the table fit
  // to resume.
  int64_t find(Vertex v) {
    for (int64_t work = 0;;) {
      for (; head_ < open_[kNow].size(); ++head_) {
        if (++work % 4096 == 0) budget_.check();
        expand(open_[kNow][head_]);
      }
      if (stored_[v] || open_[kLater].empty()) return 2 * work;
      open_[kNow].clear();
      open_[kNow].swap(open_[kLater]);
      for (int32_t tile : open_[kNow]) {
        uint64_t* reached = tiles_.writable(tile).reached;
        reached[kNow] = std::exchange(reached[kLater], 0);
      }
      head_ = 0;
      level_ += 2;
    }
  }

 private:
  enum Level { kNow, kLater };
  struct Progress {
    uint64_t closed, reached[2];
  };

  [[gnu::noinline]] int32_t resume(Vertex v) {
    budget_.tick(find(v));
    return stored_[v] ? stored_[v] - 1 : kNever;
  }

  void reach(int32_t tile, uint64_t cells, int level) {
    if (!cells || !(cells & ~tiles_[tile].closed)) return;
    uint64_t& reached = tiles_.writable(tile).reached[level];
    if (!reached) open_[level].push_back(tile);
    reached |= cells;
  }

  void expand(int32_t index) {
    const Tile& tile = graph_.tiles[index];
    Progress& progress = tiles_.writable(index);
    const uint64_t unknown = ~progress.closed;
    uint64_t cells = progress.reached[kNow] & unknown;
    if (cells) {
      const int32_t row = aim_.row - tile.corner.row, col = aim_.col - tile.corner.col;
      const Tile::Sides closer = {
          tile.open[0] & ~Tile::rows_before(row + 1), tile.open[1] & Tile::rows_before(row),
          tile.open[2] & ~Tile::cols_before(col + 1), tile.open[3] & Tile::cols_before(col)};
      for (uint64_t more = cells; (more = Tile::step(more, closer) & unknown & ~cells);) {
        cells |= more;
      }
      for (uint64_t rest = cells; rest; rest &= rest - 1) {
        const int bit = __builtin_ctzll(rest);
        stored_.writable(tile.first + tile.rank[bit]) =
            level_ + 1 - std::abs(bit / 8 - row) - std::abs(bit % 8 - col);
      }
      reach(index, Tile::step(cells, tile.open) & ~cells, kLater);
      reach(tile.next[0], (cells & tile.open[0]) << 56, row >= 0);
      reach(tile.next[1], (cells & tile.open[1]) >> 56, row < 8);
      reach(tile.next[2], (cells & tile.open[2] & Tile::kFirstCol) << 7, col >= 0);
      reach(tile.next[3], (cells & tile.open[3]) >> 7 & Tile::kFirstCol, col < 8);
    }
    progress.closed |= cells;
    progress.reached[kNow] = 0;
  }

  const Graph& graph_;
  Budget& budget_;
  Cell aim_;
  int32_t level_;           // f of the cells that are reached now
  Sparse<int32_t> stored_;  // per vertex: distance + 1, or 0 while unknown
  Sparse<Progress> tiles_;
  Array<int32_t> open_[2];
  size_t head_ = 0;                  // the first of the tiles reached now that is not expanded
  [[maybe_unused]] char apart_[64];  // the next table may be at work on another thread
};

}  // namespace xstar
