/* The frames that the device sends, by serial, UDP and card alike. See docs/reference/frames.md.
 * The structs are the wire's layout: little-endian, every field on its natural boundary. */
#ifndef AMBLER_FRAME_H
#define AMBLER_FRAME_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define AMBLER_FRAME_VERSION 1
#define AMBLER_SYNC_FIRST 0xA5
#define AMBLER_SYNC_SECOND 0xC3
/* A signed or encrypted frame's wrapper has one of these in place of AMBLER_SYNC_SECOND. */
#define AMBLER_SYNC_SIGNED 0x5C
#define AMBLER_SYNC_ENCRYPTED 0x5D
#define AMBLER_CRC_START 0xFFFFFFFF
#define AMBLER_CRC_INTACT 0xDEBB20E3
#define AMBLER_FRAME_SAMPLES 5
#define AMBLER_FRAME_OVERHEAD_BYTES 21

enum {
    AMBLER_FRAME_KIND_SAMPLES = 1,
    AMBLER_FRAME_KIND_ACTIVITY,
    AMBLER_FRAME_KIND_STATUS,
    AMBLER_FRAME_KIND_MARK,
    AMBLER_FRAME_KIND_REPLY,
    AMBLER_FRAME_KIND_TALLY,
    AMBLER_FRAME_KIND_GESTURE
};

/* Says which device sent a frame, and when. */
typedef struct {
    uint32_t device;
    uint16_t session;  /* counts starts */
    uint16_t sequence; /* counts frames within the session */
    uint32_t sample;   /* 20 ms periods since the session began */
} AmblerStamp;

typedef struct {
    int16_t accel_q12[3];
    int16_t gyro[3]; /* 16.4 counts a degree a second */
    int16_t mag[3];  /* 0.15 microtesla a count; all zero when there is no reading */
    int16_t quaternion_q14[4];
} AmblerSample;

enum {
    AMBLER_SENSOR_RUNNING,
    AMBLER_SENSOR_ABSENT,
    AMBLER_SENSOR_SDA_LOW,
    AMBLER_SENSOR_SCL_LOW,
    AMBLER_SENSOR_UNSUPPORTED
};

enum {
    AMBLER_CARD_NOT_BUILT,
    AMBLER_CARD_ABSENT,
    AMBLER_CARD_UNUSABLE,
    AMBLER_CARD_UNPREPARED,
    AMBLER_CARD_LOGGING,
    AMBLER_CARD_FULL
};

enum {
    AMBLER_WIFI_NOT_BUILT,
    AMBLER_WIFI_OFF,
    AMBLER_WIFI_ABSENT,
    AMBLER_WIFI_CONNECTING,
    AMBLER_WIFI_SENDING
};

enum {
    AMBLER_FLAG_MAGNETOMETER = 1,
    AMBLER_FLAG_CALIBRATED = 2,
    AMBLER_FLAG_PRIVATE = 4,
    AMBLER_FLAG_TRACKER = 8,
    AMBLER_FLAG_CUES = 16,
    AMBLER_FLAG_SIGNS = 32,
    AMBLER_FLAG_ENCRYPTS = 64,
    AMBLER_FLAG_PUNCTUAL = 128 /* a status is due at each whole second of the board's own clock */
};

/* Set in the spare bit of `sensor_address` when the bus has fallen back to 100 kHz. */
#define AMBLER_ADDRESS_SLOW_BUS 0x80

typedef struct {
    uint32_t model_id;
    uint8_t sensor;
    uint8_t sensor_id; /* WHO_AM_I */
    uint8_t sensor_address;
    uint8_t flags;
    uint8_t card;
    uint8_t wifi;
    uint16_t gaps; /* times that sampling broke off in this session */
} AmblerStatus;

/* The payload of a Gesture frame. The last three members are those of an AmblerGesture. */
typedef struct {
    uint32_t model_id;
    uint8_t gesture, confidence, age;
} AmblerGestureReport;

/* Less than the struct's size on a chip that pads it. */
#define AMBLER_FRAME_GESTURE_BYTES 7

typedef void (*AmblerByteSink)(uint8_t byte);

/* Adds a byte to a CRC-32. The checksum is the complement of the result, low byte first. Adding the
 * checksum's own bytes too gives AMBLER_CRC_INTACT. */
uint32_t ambler_crc(uint32_t crc, uint8_t byte);

/* Hands one whole frame to `put`, a byte at a time, so that no buffer is needed. */
void ambler_frame_write(AmblerByteSink put, uint8_t kind, const AmblerStamp *stamp,
                        const void *payload, uint8_t payload_bytes);

#ifdef __cplusplus
}
#endif

#endif
