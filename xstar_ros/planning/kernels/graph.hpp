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
  Vertex first;
  uint8_t rank[64];  // per cell: its vertex less `first`

  static uint64_t bit(Cell c) { return uint64_t{1} << (c.row % 8 * 8 + c.col % 8); }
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
};

struct Graph {
  int32_t rows, cols;
  std::vector<Vertex> vertex_at;  // row-major; kNone where blocked
  std::vector<Cell> cells;
  std::vector<std::array<Vertex, 4>> next;  // up, down, left, right; kNone for no edge
  std::vector<Tile> tiles;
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

  int32_t size() const { return static_cast<int32_t>(cells.size()); }

  Vertex find(int32_t row, int32_t col) const {
    if (row < 0 || col < 0 || row >= rows || col >= cols) return kNone;
    return vertex_at[static_cast<size_t>(row) * cols + col];
  }

  // Where an agent on `v` can be one step later: its neighbours (or kNone), then `v` itself.
  std::array<Vertex, 5> moves(Vertex v) const {
    return {next[v][0], next[v][1], next[v][2], next[v][3], v};
  }

  int32_t tile_of(Vertex v) const {
    auto starts_after = [](Vertex u, const Tile& tile) { return u < tile.first; };
    const auto after = std::upper_bound(tiles.begin(), tiles.end(), v, starts_after);
    return static_cast<int32_t>(after - tiles.begin()) - 1;
  }

  int32_t manhattan(Vertex a, Vertex b) const {
    return std::abs(cells[a].row - cells[b].row) + std::abs(cells[a].col - cells[b].col);
  }

 private:
  // Tile by tile, so that cells near each other share cache lines and distance pages.
  void number(const bool* blocked) {
    cells.reserve(std::count(blocked, blocked + vertex_at.size(), false));
    for (int32_t top = 0; top < rows; top += 8) {
      for (int32_t left = 0; left < cols; left += 8) {
        Tile tile{{}, {}, {top, left}, size(), {}};
        for (int32_t r = top; r < std::min(rows, top + 8); ++r) {
          for (int32_t c = left; c < std::min(cols, left + 8); ++c) {
            size_t at = static_cast<size_t>(r) * cols + c;
            if (blocked[at]) continue;
            tile.rank[r % 8 * 8 + c % 8] = static_cast<uint8_t>(size() - tile.first);
            vertex_at[at] = size();
            cells.push_back({r, c});
          }
        }
        if (size() > tile.first) tiles.push_back(tile);
      }
    }
  }

  void link_tiles() {
    for (Vertex v = 0, index = 0; v < size(); ++v) {
      if (index + 1u < tiles.size() && tiles[index + 1].first == v) ++index;
      Tile& tile = tiles[index];
      for (int side = 0; side < 4; ++side) {
        const Vertex n = next[v][side];
        if (n == kNone) continue;
        tile.open[side] |= Tile::bit(cells[v]);
        const bool leaves = (cells[n].row ^ cells[v].row) > 7 || (cells[n].col ^ cells[v].col) > 7;
        if (leaves && !tile.next[side]) tile.next[side] = tile_of(n);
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
