// Writes Ambler's frames to any Print, as the firmware does to its serial port.
#ifndef AMBLER_STREAM_H
#define AMBLER_STREAM_H

#include <Arduino.h>
#include <string.h>

#include "ambler_events.h"
#include "ambler_frame.h"
#include "ambler_gestures.h"
#include "ambler_recogniser.h"

// Calls are virtual, so that a sketch which never streams gets none of this code.
class AmblerStream {
  public:
    void begin(Print &output, uint32_t device) {
        out = &output;
        stamp.device = device;
        added_ms = millis();
    }

    // Queues a sample, and sends the status and the totals once a second. Call it before sending
    // anything that was found at that sample.
    virtual void add(const int16_t accel_q12[3], const AmblerEvents &events) {
        memcpy(waiting[count++], accel_q12, sizeof *waiting);
        next_sample++;
        if (count == AMBLER_FRAME_SAMPLES) {
            flush();
            added_ms = millis();
        }
        if (next_sample % 50 == AMBLER_FRAME_SAMPLES) {
            // The sensor's address is left zero, which tells the host that this is a sketch.
            const AmblerStatus status = {
                AMBLER_MODEL_ID, AMBLER_SENSOR_RUNNING, 0, 0, 0, 0, 0, gaps};
            send(AMBLER_FRAME_KIND_STATUS, next_sample, &status, sizeof status);
            AmblerTally tally;
            ambler_events_tally(&events, &tally, 0);
            send_tally(tally, 0);
        }
    }

    // Skips the numbers of the samples that the elapsed time would have held: one at least.
    virtual void gap() {
        if (next_sample) {
            const uint32_t passed = (millis() - added_ms) / 20,
                           missed = passed > count ? passed - count : 1;
            flush();
            next_sample += missed;
            added_ms = millis();
            gaps++;
        }
    }

    virtual void send_activity(const AmblerActivity &activity) {
        send(AMBLER_FRAME_KIND_ACTIVITY, next_sample - 1, &activity, AMBLER_PREDICTION_BYTES);
    }

    virtual void send_tally(const AmblerTally &tally, uint8_t found) {
        send(AMBLER_FRAME_KIND_TALLY, next_sample - 1, &tally, AMBLER_TALLY_BYTES(found));
    }

#if AMBLER_GESTURES
    virtual void send_gesture(const AmblerGesture &found) {
        const AmblerGestureReport report = {AMBLER_MODEL_ID, found.gesture, found.confidence,
                                            found.age};
        send(AMBLER_FRAME_KIND_GESTURE, next_sample - 1, &report, AMBLER_FRAME_GESTURE_BYTES);
    }
#endif

  private:
    Print *out = nullptr;
    AmblerStamp stamp = {};
    uint32_t next_sample = 0, added_ms = 0;
    uint16_t gaps = 0;
    int16_t waiting[AMBLER_FRAME_SAMPLES][3] = {};
    uint8_t count = 0;
    bool begun = false;

    // A board with USB of its own sends a packet for each write, so bytes are gathered first.
    struct Gathered {
        Print *out;
        uint8_t bytes[32], count;

        void write() {
            out->write(bytes, count);
            count = 0;
        }
    };

    static Gathered *&gathering() {
        static Gathered *gathered;
        return gathered;
    }

    static void put(uint8_t byte) {
        Gathered &gathered = *gathering();
        if (gathered.count == sizeof gathered.bytes) {
            gathered.write();
        }
        gathered.bytes[gathered.count++] = byte;
    }

    // Not inlined, so that the frame is off the stack before the recogniser's deep one.
    __attribute__((noinline)) void flush() {
        AmblerSample samples[AMBLER_FRAME_SAMPLES] = {};
        for (uint8_t i = 0; i < count; i++) {
            memcpy(samples[i].accel_q12, waiting[i], sizeof *waiting);
        }
        if (count) {
            send(AMBLER_FRAME_KIND_SAMPLES, next_sample - count, samples, count * sizeof *samples);
        }
        count = 0;
    }

    // Not every board has a place to count its starts, so the sensor's noise names the session.
    void name_session() {
        uint32_t noise = micros();
        for (uint8_t i = 0; i < sizeof waiting; i++) {
            noise = ambler_crc(noise, reinterpret_cast<const uint8_t *>(waiting)[i]);
        }
        stamp.session = uint16_t(noise);
        begun = true;
    }

    __attribute__((noinline)) void send(uint8_t kind, uint32_t sample, const void *payload,
                                        uint8_t payload_bytes) {
        if (!begun) {
            name_session();
        }
        Gathered gathered = {out, {}, 0};
        gathering() = &gathered;
        stamp.sample = sample;
        ambler_frame_write(put, kind, &stamp, payload, payload_bytes);
        gathered.write();
        gathering() = nullptr;
        stamp.sequence++;
    }
};

#endif
