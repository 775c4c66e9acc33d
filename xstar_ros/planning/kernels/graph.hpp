// A four-connected grid as a graph over its free cells.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>
#include <vector>

namespace xstar {

using Vertex = int32_t;
using Path = std::vector<Vertex>;  // one vertex per step; the agent then stays on the last
constexpr int32_t kNone = -1;
constexpr int32_t kNever = 1 << 30;  // later than any step, and safe to add a distance to

struct Cell {
  int32_t row, col;
};

struct Box {
  int32_t top, left, bottom, right;  // inclusive
  bool holds(Cell c) const {
    return c.row >= top && c.row <= bottom && c.col >= left && c.col <= right;
  }
};

// 8×8 cells, of which at least one is free. A set of them is a word, with a byte for each row.
struct Tile {
  using Sides = std::array<uint64_t, 4>;  // a set of cells for each of up, down, left and right
  static constexpr uint64_t kFirstCol = 0x0101010101010101;

  Sides open;                   // the cells that have an edge on that side
  std::array<int32_t, 4> next;  // the adjoining tile, on each side that an edge crosses
  Cell corner;

  static uint64_t rows_before(int32_t row) {
    const int half = 4 * std::clamp(row, 0, 8);
    return (uint64_t{1} << half << half) - 1;
  }
  static uint64_t cols_before(int32_t col) {
    return ((1u << std::clamp(col, 0, 8)) - 1) * kFirstCol;
  }

  // Where in the tile `cells` lead by one of the `allowed` moves.
  static uint64_t step(uint64_t cells, const Sides& allowed) {
    return (cells & allowed[0]) >> 8 | (cells & allowed[1]) << 8 |
           (cells & allowed[2] & ~kFirstCol) >> 1 | ((cells & allowed[3]) << 1 & ~kFirstCol);
  }

  // Where they lead in the adjoining tile on each side.
  static Sides leave(uint64_t cells, const Sides& allowed) {
    return {(cells & allowed[0]) << 56, (cells & allowed[1]) >> 56,
            (cells & allowed[2] & kFirstCol) << 7, (cells & allowed[3]) >> 7 & kFirstCol};
  }
};

struct Graph {
  int32_t rows, cols;
  std::vector<Vertex> vertex_at;  // row-major; kNone where blocked
  std::vector<Cell> cells;
  std::vector<std::array<Vertex, 4>> next;    // up, down, left, right; kNone for no edge
  std::vector<std::array<Vertex, 4>> joined;  // with one-way edges only: `next` without the rule
  std::vector<Tile> tiles;                    // which do not know of one-way edges
  std::vector<uint32_t> bit_index;            // per vertex: 64 times its tile, plus its bit
  std::vector<int32_t> region, region_size;

  // `closed` holds `count` rows of (row, col, row, col), each inside the grid.
  Graph(const bool* blocked, int32_t rows, int32_t cols, const int32_t* closed, size_t count)
      : rows(rows), cols(cols), vertex_at(static_cast<size_t>(rows) * cols, kNone) {
    number(blocked);
    next.reserve(cells.size());
    for (auto [r, c] : cells) {
      next.push_back({find(r - 1, c), find(r + 1, c), find(r, c - 1), find(r, c + 1)});
    }
    for (size_t i = 0; i < count; ++i, closed += 4) {
      Vertex a = find(closed[0], closed[1]), b = find(closed[2], closed[3]);
      if (a == kNone || b == kNone) continue;
      std::replace(next[a].begin(), next[a].end(), b, kNone);
      std::replace(next[b].begin(), next[b].end(), a, kNone);
    }
    link_tiles();
    label_regions();
  }

  // The same rows: each edge may be crossed only from its first cell to its second.
  void make_one_way(const int32_t* edges, size_t count) {
    if (count) joined = next;
    for (size_t i = 0; i < count; ++i, edges += 4) {
      Vertex a = find(edges[0], edges[1]), b = find(edges[2], edges[3]);
      if (a != kNone && b != kNone) std::replace(next[b].begin(), next[b].end(), a, kNone);
    }
  }

  bool directed() const { return !joined.empty(); }
  int32_t size() const { return static_cast<int32_t>(cells.size()); }

  Vertex find(int32_t row, int32_t col) const {
    if (row < 0 || col < 0 || row >= rows || col >= cols) return kNone;
    return vertex_at[static_cast<size_t>(row) * cols + col];
  }

  // Where an agent on `v` can be one step later: its neighbours (or kNone), then `v` itself.
  std::array<Vertex, 5> moves(Vertex v) const {
    return {next[v][0], next[v][1], next[v][2], next[v][3], v};
  }

  // The side of `from` on which `to` lies, or 4 if they are no neighbours. Side ^ 1 is opposite.
  int side(Vertex from, Vertex to) const {
    const auto& n = next[from];
    return 4 - 4 * (n[0] == to) - 3 * (n[1] == to) - 2 * (n[2] == to) - (n[3] == to);
  }

  int32_t tile_of(Vertex v) const { return bit_index[v] / 64; }
  uint64_t bit_of(Vertex v) const { return uint64_t{1} << bit_index[v] % 64; }

  int32_t manhattan(Vertex a, Vertex b) const {
    return std::abs(cells[a].row - cells[b].row) + std::abs(cells[a].col - cells[b].col);
  }

 private:
  // Tile by tile, so that cells near each other share cache lines and distance pages.
  void number(const bool* blocked) {
    cells.reserve(std::count(blocked, blocked + vertex_at.size(), false));
    bit_index.reserve(cells.capacity());
    for (int32_t top = 0; top < rows; top += 8) {
      for (int32_t left = 0; left < cols; left += 8) {
        const Vertex first = size();
        for (int32_t r = top; r < std::min(rows, top + 8); ++r) {
          for (int32_t c = left; c < std::min(cols, left + 8); ++c) {
            size_t at = static_cast<size_t>(r) * cols + c;
            if (blocked[at]) continue;
            bit_index.push_back(static_cast<uint32_t>(64 * tiles.size() + r % 8 * 8 + c % 8));
            vertex_at[at] = size();
            cells.push_back({r, c});
          }
        }
        if (size() > first) tiles.push_back({{}, {}, {top, left}});
      }
    }
  }

  void link_tiles() {
    for (Vertex v = 0; v < size(); ++v) {
      Tile& tile = tiles[tile_of(v)];
      for (int side = 0; side < 4; ++side) {
        const Vertex n = next[v][side];
        if (n == kNone) continue;
        tile.open[side] |= bit_of(v);
        if (tile_of(n) != tile_of(v)) tile.next[side] = tile_of(n);
      }
    }
  }

  void label_regions() {
    region.assign(cells.size(), kNone);
    std::vector<Vertex> queue;
    for (Vertex seed = 0; seed < size(); ++seed) {
      if (region[seed] != kNone) continue;
      region[seed] = static_cast<int32_t>(region_size.size());
      queue.assign(1, seed);
      for (size_t i = 0; i < queue.size(); ++i) {
        for (Vertex n : next[queue[i]]) {
          if (n == kNone || region[n] != kNone) continue;
          region[n] = region[seed];
          queue.push_back(n);
        }
      }
      region_size.push_back(static_cast<int32_t>(queue.size()));
    }
  }
};

}  // namespace xstar
