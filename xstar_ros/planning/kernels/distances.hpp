// Exact distances to one vertex, found on demand by a resumable backward A* (Silver 2005).
// A short trip touches only the cells near it, in time and in memory.
//
// With a Manhattan heuristic a step either keeps f or adds 2, so the open set is two lists. They
// hold tiles, whose cells are expanded together as the bits of a word. One bit of each cell's f
// tells which of two neighbours is nearer. Distances are worked out from that where they are asked.
// None of that holds with one-way edges, where a plain breadth-first search fills the whole table.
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
        goal_(goal),
        aim_(graph.cells[towards]),
        level_(graph.manhattan(goal, towards) - 2),
        tiles_(budget, graph.tiles.size()),
        stored_(budget, graph.size()),
        budget_(budget),
        open_{Array<int32_t>(&budget), Array<int32_t>(&budget)} {
    reach(graph.tile_of(goal), graph.bit_of(goal), kLater);
  }

  // The distance from `v`, or kNever if there is no way.
  int32_t operator()(Vertex v) {
    const int32_t known = stored_[v];
    return known ? known - 1 : work_out(v);
  }

  // A bit for each side of `v` that leads nearer. Every other edge leads further away.
  int downhill(Vertex v) {
    if (graph_.directed()) return downhill_one_way(v);
    const uint32_t bit = graph_.bit_index[v] % 64;
    if (slope_.tile != graph_.tile_of(v) || !(slope_.known >> bit & 1)) survey(v);
    int sides = 0;
    for (int side = 0; side < 4; ++side) sides |= (slope_.down[side] >> bit & 1) << side;
    return sides;
  }

  // No cell of the tile is nearer than this.
  int32_t least(int32_t tile) const {
    const Progress& progress = tiles_[tile];
    return (progress.closed ? progress.level : level_) - furthest_from_aim(tile);
  }

  // Searches whole levels of f until `v` is closed and f has reached `level`, and returns the work
  // done. Different tables can do this on different threads. Running out of budget leaves the table
  // fit to resume.
  [[gnu::noinline]] int64_t find(Vertex v, int32_t level = 0) {
    if (graph_.directed()) return fill_one_way();
    midway_ = true;
    for (int64_t work = 0;;) {
      for (; head_ < open_[kNow].size(); ++head_) {
        if (++work % 4096 == 0) budget_.check();
        expand(open_[kNow][head_]);
      }
      if ((closed(v) && level_ >= level) || open_[kLater].empty()) return midway_ = false, work;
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
    uint64_t closed, odd, reached[2];  // `odd` holds the cells whose f / 2 is odd
    int32_t level;                     // the least f in the tile
    bool spread;                       // whether it holds an f above `level` + 2
  };

  struct Slope {
    Tile::Sides down;
    uint64_t known;
    int32_t tile = kNone;
  };

  // The moves in a tile that lead towards the aim.
  Tile::Sides inwards(const Tile& tile) const {
    const int32_t row = aim_.row - tile.corner.row, col = aim_.col - tile.corner.col;
    return {tile.open[0] & ~Tile::rows_before(row + 1), tile.open[1] & Tile::rows_before(row),
            tile.open[2] & ~Tile::cols_before(col + 1), tile.open[3] & Tile::cols_before(col)};
  }

  // A nearer neighbour is closed. Its f is 2 lower if it lies inwards, and otherwise the same.
  [[gnu::noinline]] void survey(Vertex v) {
    if (midway_ || !closed(v)) budget_.tick(find(v));
    const Tile& tile = graph_.tiles[graph_.tile_of(v)];
    const Progress& here = tiles_[graph_.tile_of(v)];
    auto beside = [&](uint64_t Progress::* cells) {
      const uint64_t own = here.*cells, first = Tile::kFirstCol;
      return Tile::Sides{own << 8 | tiles_[tile.next[0]].*cells >> 56,
                         own >> 8 | tiles_[tile.next[1]].*cells << 56,
                         (own << 1 & ~first) | (tiles_[tile.next[2]].*cells >> 7 & first),
                         (own & ~first) >> 1 | (tiles_[tile.next[3]].*cells & first) << 7};
    };
    const Tile::Sides closed = beside(&Progress::closed), odd = beside(&Progress::odd);
    const Tile::Sides in = inwards(tile);
    slope_ = {{}, here.closed, graph_.tile_of(v)};
    for (int side = 0; side < 4; ++side) {
      slope_.down[side] = tile.open[side] & closed[side] & ~(here.odd ^ odd[side] ^ in[side]);
    }
  }

  bool closed(Vertex v) const { return tiles_[graph_.tile_of(v)].closed & graph_.bit_of(v); }
  bool odd(Vertex v) const { return tiles_[graph_.tile_of(v)].odd & graph_.bit_of(v); }

  int32_t from_aim(Vertex v) const {
    return std::abs(graph_.cells[v].row - aim_.row) + std::abs(graph_.cells[v].col - aim_.col);
  }
  int32_t furthest_from_aim(int32_t tile) const {
    const Cell corner = graph_.tiles[tile].corner;
    const int32_t row = aim_.row - corner.row, col = aim_.col - corner.col;
    return std::max(row, 7 - row) + std::max(col, 7 - col);
  }

  // The distance from a closed cell if its tile tells it, or a neighbour does; otherwise kNone.
  int32_t at_hand(Vertex v) const {
    const Progress& progress = tiles_[graph_.tile_of(v)];
    const bool raised = odd(v) != bool(progress.level & 2);
    if (!progress.spread) return progress.level + 2 * raised - from_aim(v);
    for (Vertex n : graph_.next[v]) {
      if (n == kNone || !stored_[n]) continue;
      return stored_[n] - 1 + (odd(n) == odd(v) ? 1 : -1) * (from_aim(n) - from_aim(v));
    }
    return kNone;
  }

  int64_t fill_one_way() {
    if (!midway_) return 0;
    std::vector<bool> seen(graph_.size());
    std::vector<Vertex> queue{goal_};
    stored_.writable(goal_) = seen[goal_] = true;
    for (size_t i = 0; i < queue.size(); ++i) {
      const int32_t beyond = stored_[queue[i]] + 1;
      for (Vertex from : graph_.joined[queue[i]]) {
        if (from == kNone || seen[from] || graph_.side(from, queue[i]) == 4) continue;
        stored_.writable(from) = beyond, seen[from] = true;
        queue.push_back(from);
      }
    }
    return midway_ = false, queue.size() / 4;
  }

  [[gnu::noinline]] int downhill_one_way(Vertex v) {
    int sides = 0;
    for (int side = 0; side < 4; ++side) {
      const Vertex to = graph_.next[v][side];
      sides |= (to != kNone && (*this)(to) < (*this)(v)) << side;
    }
    return sides;
  }

  [[gnu::noinline]] int32_t work_out(Vertex v) {
    if (graph_.directed()) {
      budget_.tick(fill_one_way());
      return stored_[v] ? stored_[v] - 1 : kNever;
    }
    if (midway_ || !closed(v)) budget_.tick(find(v));
    if (!closed(v)) return kNever;
    int32_t steps = 0, rest;
    for (Vertex u = v; (rest = at_hand(u)) == kNone; ++steps) {
      const int sides = downhill(u);
      if (!sides) return (stored_.writable(v) = steps + 1) - 1;
      u = graph_.next[u][__builtin_ctz(sides)];
    }
    stored_.writable(v) = steps + rest + 1;
    budget_.tick(steps);
    return steps + rest;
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
      const Tile::Sides closer = inwards(tile);
      for (uint64_t more = cells; (more = Tile::step(more, closer) & unknown & ~cells);) {
        cells |= more;
      }
      reach(index, Tile::step(cells, tile.open) & ~cells, kLater);
      const Tile::Sides beyond = Tile::leave(cells, tile.open);
      reach(tile.next[0], beyond[0], row >= 0);
      reach(tile.next[1], beyond[1], row < 8);
      reach(tile.next[2], beyond[2], col >= 0);
      reach(tile.next[3], beyond[3], col < 8);
      if (!progress.closed) progress.level = level_;
      progress.spread = level_ > progress.level + 2;
    }
    progress.closed |= cells;
    if (level_ & 2) progress.odd |= cells;
    progress.reached[kNow] = 0;
  }

  const Graph& graph_;
  Slope slope_{};  // of the tile that was last asked for
  Vertex goal_;
  Cell aim_;
  int32_t level_;       // f of the cells that are reached now
  bool midway_ = true;  // through a level
  Sparse<Progress> tiles_;
  Sparse<int32_t> stored_;  // per vertex: distance + 1, or 0 until it is asked for
  Budget& budget_;
  Array<int32_t> open_[2];
  size_t head_ = 0;                  // the first of the tiles reached now that is not expanded
  [[maybe_unused]] char apart_[64];  // the next table may be at work on another thread
};

}  // namespace xstar
