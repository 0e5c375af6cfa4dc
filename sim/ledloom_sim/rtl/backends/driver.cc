// The loop over clock cycles, for the design that Yosys wrote. See Engine in engine.py.

#include <algorithm>
#include <cstring>

#include "design.cc"

using Design = cxxrtl_design::p_design;
using cxxrtl::chunk_t;

struct MemoryWatch {
  bool changed = false;
  void on_update(size_t, const chunk_t *, const chunk_t *) {}
  void on_update(size_t, const chunk_t *, const chunk_t *, size_t) { changed = true; }
};

// Runs one cycle, and says whether it changed a memory.
static inline bool tick(Design &design) {
  MemoryWatch watch;
#if CONVERGES
  // All logic settles in one pass, and nothing happens at the falling edge, so that is skipped.
  design.prev_p_clk.set(false);
  design.eval();
  design.commit(watch);
#else
  for (bool level : {false, true}) {
    design.p_clk.set(level);
    do design.eval();
    while (design.commit(watch));
  }
#endif
  return watch.changed;
}

// Finds the period with which the registers repeat, by keeping a copy at ever longer intervals.
class Repeats {
  unsigned char copy[sizeof(Design)];
  size_t differs = 0;
  int64_t quiet = 0, copied = 0;

 public:
  void restart() { quiet = copied = 0; }

  int64_t period(const Design &design) {
    auto state = reinterpret_cast<const unsigned char *>(&design);
    quiet++;
    if (copied && state[differs] == copy[differs]) {
      size_t place = std::mismatch(state, state + sizeof copy, copy).first - state;
      if (place == sizeof copy) return quiet - copied;
      differs = place;
    }
    if (quiet >= std::max<int64_t>(128, 2 * copied)) {
      std::memcpy(copy, state, sizeof copy);
      copied = quiet;
    }
    return 0;
  }
};

extern "C" {

Design *create() {
  Design *design = new Design;
  design->p_rx.set(true);
  design->p_clk.set(CONVERGES != 0);
  return design;
}

void destroy(Design *design) { delete design; }

// `rx` and `sync_in` end with a cycle that is never reached. Returns the number of changes.
int64_t advance(Design *design, int64_t cycles, const int64_t *rx, const int64_t *sync_in,
                const uint8_t *feed, int64_t *feed_bytes, int64_t *changed, uint32_t *values) {
  auto pins = design->p_pins.curr;
  int64_t changes = 0, taken = 0;
  Repeats repeats;
  for (int64_t cycle = 0; cycle < cycles; cycle++) {
    bool active = *rx <= cycle || *sync_in <= cycle;
    for (; *rx <= cycle; rx++) design->p_rx.data[0] ^= 1;
    for (; *sync_in <= cycle; sync_in++) design->p_sync__in.data[0] ^= 1;
    design->p_feed__valid.set(taken < *feed_bytes);
    design->p_feed__data.set<uint8_t>(taken < *feed_bytes ? feed[taken] : 0);
    active |= tick(*design);
    if (design->p_feed__taken.get<bool>()) {
      active = true;
      taken++;
    }
    if (design->p_pins.curr != pins) {
      active = true;
      pins = design->p_pins.curr;
      std::memcpy(values + changes * pins.chunks, pins.data, sizeof pins.data);
      changed[changes++] = cycle;
    }
    if (active) {
      repeats.restart();
    } else if (int64_t period = repeats.period(*design)) {
      cycle += (std::min({cycles, *rx, *sync_in}) - 1 - cycle) / period * period;
      repeats.restart();
    }
  }
  *feed_bytes = taken;
  return changes;
}
}
