// Measures how often a sketch's samples come, and notices if that is not the rate that it stated.
#ifndef AMBLER_RATE_CHECK_H
#define AMBLER_RATE_CHECK_H

#include <stdint.h>

#ifdef __AVR__
// The stated and the measured rate of the latest warning, in Hz, or zeros. `host simulate --sketch`
// reads this from the simulated RAM, so that it can warn about a sketch that prints nothing.
extern "C" {
__attribute__((weak, used)) volatile uint16_t ambler_rate_warning[2];
}
#endif

// Samples are counted over spans of a few seconds. The rate is wrong when two spans in a row are
// both too fast or both too slow. One span proves nothing, since a FIFO can carry samples into it.
class AmblerRateCheck {
  public:
    void begin(uint16_t rate_hz) {
        *this = AmblerRateCheck();
        stated_hz = rate_hz;
    }

    // Counts a sample that came when `millis` gave `now_ms`.
    void add(uint32_t now_ms) {
        const uint32_t wait_ms = now_ms - previous_ms;
        previous_ms = now_ms;
        if (!counting || wait_ms > PAUSE_MS) {
            counting = true;
            previous_span = RIGHT;
            start_span();
            return;
        }
        samples++;
        span_ms += uint16_t(wait_ms);
        if (wait_ms > longest_wait_ms) {
            longest_wait_ms = uint16_t(wait_ms);
        }
        if (span_ms >= SHORTEST_SPAN_MS && span_ms >= WAITS_IN_A_SPAN * longest_wait_ms) {
            judge_span();
            start_span();
        }
    }

    // Discards the present span, because samples were lost.
    void gap() {
        counting = false;
    }

    bool is_wrong() const {
        return wrong;
    }

    // The rate over the latest span, or 0 before the first has ended.
    uint16_t measured_hz() const {
        return latest_hz;
    }

  private:
    enum Verdict : uint8_t { RIGHT, TOO_SLOW, TOO_FAST };

    // A longer wait for a sample is a pause, which says nothing about the rate.
    static const uint16_t PAUSE_MS = 2000;
    static const uint16_t SHORTEST_SPAN_MS = 4000;
    // A burst from a FIFO holds the samples of one wait. In a span this long it counts for little.
    static const uint16_t WAITS_IN_A_SPAN = 12;
    // The clocks of a sensor and of a board may each be off by a few per cent.
    static const uint8_t TOLERANCE_PERCENT = 10;

    uint32_t previous_ms = 0, samples = 0;
    uint16_t span_ms = 0, longest_wait_ms = 0;
    uint16_t stated_hz = 0, latest_hz = 0;
    Verdict previous_span = RIGHT;
    bool counting = false, wrong = false;

    void start_span() {
        samples = 0;
        span_ms = longest_wait_ms = 0;
    }

    uint32_t samples_in(uint16_t time_ms) const {
        return uint32_t(stated_hz) * time_ms / 1000;
    }

    void judge_span() {
        const uint32_t rate_hz = (samples * 1000 + span_ms / 2) / span_ms;
        latest_hz = rate_hz < UINT16_MAX ? uint16_t(rate_hz) : UINT16_MAX;

        // A span may begin or end anywhere in a burst, so one wait's samples are allowed too.
        const uint16_t allowed_ms = span_ms / 100 * TOLERANCE_PERCENT + longest_wait_ms;
        const uint32_t expected = samples_in(span_ms), allowed = samples_in(allowed_ms);
        Verdict verdict = RIGHT;
        if (samples > expected + allowed) {
            verdict = TOO_FAST;
        } else if (samples < expected - allowed) {
            verdict = TOO_SLOW;
        }

        if (verdict == RIGHT) {
            wrong = false;
        } else if (verdict == previous_span) {
            warn();
        }
        previous_span = verdict;
    }

    void warn() {
        wrong = true;
#ifdef __AVR__
        ambler_rate_warning[0] = stated_hz;
        ambler_rate_warning[1] = latest_hz;
#endif
    }
};

#endif
