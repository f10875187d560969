#include "ambler_frame.h"

#include "ambler_kernels.h"
#include "ambler_platform.h"

/* A CRC is linear, so the usual 1 kB table splits into one for each half of the byte. */
static const uint32_t OF_LOW_HALF[16] AMBLER_FLASH = {
    0x00000000, 0x77073096, 0xEE0E612C, 0x990951BA, 0x076DC419, 0x706AF48F, 0xE963A535, 0x9E6495A3,
    0x0EDB8832, 0x79DCB8A4, 0xE0D5E91E, 0x97D2D988, 0x09B64C2B, 0x7EB17CBD, 0xE7B82D07, 0x90BF1D91};
static const uint32_t OF_HIGH_HALF[16] AMBLER_FLASH = {
    0x00000000, 0x1DB71064, 0x3B6E20C8, 0x26D930AC, 0x76DC4190, 0x6B6B51F4, 0x4DB26158, 0x5005713C,
    0xEDB88320, 0xF00F9344, 0xD6D6A3E8, 0xCB61B38C, 0x9B64C2B0, 0x86D3D2D4, 0xA00AE278, 0xBDBDF21C};

/* This works on bytes, because avr-gcc spends half the time saving registers for the 32-bit form.
 */
uint32_t ambler_crc(uint32_t crc, uint8_t byte) {
    union {
        uint32_t whole;
        uint8_t bytes[4];
    } value = {crc};
    byte ^= value.bytes[0];
    const uint8_t *entry = (const uint8_t *)OF_LOW_HALF + (uint8_t)(byte << 2 & 0x3C);
    value.bytes[0] = value.bytes[1] ^ ambler_flash_byte(entry);
    value.bytes[1] = value.bytes[2] ^ ambler_flash_byte(entry + 1);
    value.bytes[2] = value.bytes[3] ^ ambler_flash_byte(entry + 2);
    value.bytes[3] = ambler_flash_byte(entry + 3);
    entry = (const uint8_t *)OF_HIGH_HALF + (uint8_t)(byte >> 2 & 0x3C);
    value.bytes[0] ^= ambler_flash_byte(entry);
    value.bytes[1] ^= ambler_flash_byte(entry + 1);
    value.bytes[2] ^= ambler_flash_byte(entry + 2);
    value.bytes[3] ^= ambler_flash_byte(entry + 3);
    return value.whole;
}

static uint32_t put_all(AmblerByteSink put, uint32_t crc, const void *data, uint8_t count) {
    const uint8_t *bytes = (const uint8_t *)data;
    while (count--) {
        uint8_t byte = *bytes++;
        crc = ambler_crc(crc, byte);
        put(byte);
    }
    return crc;
}

AMBLER_OUT_OF_LINE void ambler_frame_write(AmblerByteSink put, uint8_t kind,
                                           const AmblerStamp *stamp, const void *payload,
                                           uint8_t payload_bytes) {
    uint8_t head[] = {AMBLER_SYNC_FIRST, AMBLER_SYNC_SECOND, AMBLER_FRAME_VERSION, kind,
                      payload_bytes};
    uint32_t crc = put_all(put, AMBLER_CRC_START, head, sizeof head);
    crc = put_all(put, crc, stamp, sizeof *stamp);
    crc = put_all(put, crc, payload, payload_bytes);
    crc = ~crc;
    put_all(put, 0, &crc, sizeof crc);
}
