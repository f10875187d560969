/* The LSM6DSOX, LSM6DS3TR-C and LSM6DS3, from ST's register maps. A LIS3MDL shares the bus. */
#include <string.h>

#include "chip.h"

enum {
    DS3_FIFO_CTRL3 = 0x08,
    DSOX_FIFO_CTRL3 = 0x09,
    FIFO_MODE_REGISTER = 0x0A, /* FIFO_CTRL5 on the DS3, FIFO_CTRL4 on the DSOX */
    WHO_AM_I = 0x0F,
    CTRL1_XL,
    CTRL2_G,
    CTRL3_C,
    STATUS_REG = 0x1E,
    OUTX_L_G = 0x22,
    OUTX_L_A = 0x28,
    OUTZ_H_A = 0x2D,
    FIFO_STATUS1 = 0x3A,
    FIFO_STATUS2,
    DS3_FIFO_STATUS3,
    DS3_FIFO_DATA_OUT_L = 0x3E,
    DS3_FIFO_DATA_OUT_H,
    DSOX_FIFO_DATA_OUT_TAG = 0x78,
    DSOX_FIFO_DATA_OUT_Z_H = 0x7E,
    REGISTERS = 0x80
};
enum { SW_RESET = 0x01, IF_INC = 0x04, BOOT = 0x80, XLDA = 0x01, GDA = 0x02, FS_125 = 0x02 };
enum { FIFO_MODE = 0x07, DS3_FIFO_EMPTY = 0x10, OVER_RUN = 0x40 };
enum { GYRO_TAG = 1, ACCEL_TAG = 2, AXES_BYTES = 6 };

#define GYRO_START_S 0.07

static uint8_t registers[REGISTERS], slot;
static Bytes fifo;
static bool over_run;
static double gyro_ready_s;

static bool is_dsox(void) {
    return sensor_settings.who_am_i == 0x6C;
}

static void power_on(void) {
    memset(registers, 0, sizeof registers);
    registers[CTRL3_C] = IF_INC;
    bytes_clear(&fifo);
    over_run = false;
}

static int accel_rate(void) {
    return registers[CTRL1_XL] >> 4;
}

static int gyro_rate(void) {
    return registers[CTRL2_G] >> 4;
}

static bool gyro_is_on(void) {
    return gyro_rate();
}

/* Both sensors are taken to run at the faster one's rate. */
static double period_s(void) {
    static const double HZ[16] = {52, 12.5, 26, 52, 104, 208, 416, 833, 1666, 3332, 6664, 1.6};
    double hz = HZ[accel_rate() > gyro_rate() ? accel_rate() : gyro_rate()];
    return 1 / (hz ? hz : HZ[0]);
}

/* Queues one sensor's axes, if the FIFO is on and is set to take that sensor at `rate`. */
static void queue(int tag, int reg, int rate) {
    if (!rate || !(registers[FIFO_MODE_REGISTER] & FIFO_MODE)) {
        return;
    }
    if (is_dsox()) {
        uint8_t entry[1 + AXES_BYTES] = {(uint8_t)(tag << 3 | (slot & 3) << 1)};
        memcpy(entry + 1, registers + reg, AXES_BYTES);
        if ((registers[DSOX_FIFO_CTRL3] >> (tag == GYRO_TAG ? 4 : 0) & 15) == rate) {
            over_run |= chip_queue(&fifo, 512 * sizeof entry, entry, sizeof entry);
        }
    } else if ((registers[DS3_FIFO_CTRL3] >> (tag == GYRO_TAG ? 3 : 0) & 7) == 1 &&
               (registers[FIFO_MODE_REGISTER] >> 3 & 15) == rate) {
        over_run |= chip_queue(&fifo, 4094, registers + reg, AXES_BYTES);
    }
}

static void measure(const Motion *motion) {
    static const double MG[] = {0.061, 0.488, 0.122, 0.244}, MDPS[] = {8.75, 17.5, 35, 70};
    if (accel_rate()) {
        double mg = MG[registers[CTRL1_XL] >> 2 & 3];
        chip_store_axes(registers + OUTX_L_A, motion->accel_g, 1000 / mg, false);
        registers[STATUS_REG] |= XLDA;
    }
    if (gyro_rate()) {
        static const float RUBBISH[3] = {1e9f, -1e9f, 1e9f};
        double mdps = registers[CTRL2_G] & FS_125 ? 4.375 : MDPS[registers[CTRL2_G] >> 2 & 3];
        const float *turn = chip_now_s() < gyro_ready_s ? RUBBISH : motion->gyro_deg_s;
        chip_store_axes(registers + OUTX_L_G, turn, 1000 / mdps, false);
        registers[STATUS_REG] |= GDA;
    }
    /* The DSOX promises no order within a time slot, so the model keeps changing it. */
    bool accel_first = is_dsox() && ++slot % 3 == 0;
    if (accel_first) {
        queue(ACCEL_TAG, OUTX_L_A, accel_rate());
        queue(GYRO_TAG, OUTX_L_G, gyro_rate());
    } else {
        queue(GYRO_TAG, OUTX_L_G, gyro_rate());
        queue(ACCEL_TAG, OUTX_L_A, accel_rate());
    }
}

static uint8_t fifo_status(uint8_t reg) {
    size_t entries = bytes_count(&fifo) / (is_dsox() ? 1 + AXES_BYTES : 2);
    if (reg == DS3_FIFO_STATUS3) {
        size_t pattern = registers[DS3_FIFO_CTRL3] & 0x38 ? 6 : 3;
        return is_dsox() ? 0 : (uint8_t)((pattern - entries % pattern) % pattern);
    }
    int flags = (over_run ? OVER_RUN : 0) | (!is_dsox() && !entries ? DS3_FIFO_EMPTY : 0);
    return (uint8_t)(reg == FIFO_STATUS1 ? entries : entries >> 8 | (size_t)flags);
}

static uint8_t read_next(uint8_t *pointer) {
    const uint8_t reg = *pointer % REGISTERS;
    const uint8_t first = is_dsox() ? DSOX_FIFO_DATA_OUT_TAG : DS3_FIFO_DATA_OUT_L;
    const uint8_t last = is_dsox() ? DSOX_FIFO_DATA_OUT_Z_H : DS3_FIFO_DATA_OUT_H;
    if (registers[CTRL3_C] & IF_INC) {
        *pointer = reg == last ? first : reg + 1;
    }
    if (reg >= first && reg <= last) {
        over_run = false;
        return bytes_count(&fifo) ? bytes_pop(&fifo) : 0;
    }
    if (reg >= FIFO_STATUS1 && reg <= DS3_FIFO_STATUS3) {
        return fifo_status(reg);
    }
    if (reg >= STATUS_REG && reg <= OUTZ_H_A) {
        chip_is_polled();
        if (reg >= OUTX_L_A) {
            registers[STATUS_REG] &= (uint8_t)~XLDA;
        } else if (reg >= OUTX_L_G) {
            registers[STATUS_REG] &= (uint8_t)~GDA;
        }
    }
    return reg == WHO_AM_I ? (uint8_t)sensor_settings.who_am_i : registers[reg];
}

static void write_next(uint8_t *pointer, uint8_t value) {
    const uint8_t reg = *pointer % REGISTERS, before = registers[reg];
    if (registers[CTRL3_C] & IF_INC) {
        ++*pointer;
    }
    if (reg < STATUS_REG || reg > DS3_FIFO_DATA_OUT_H) {
        registers[reg] = value;
    }
    if (reg == CTRL3_C && value & (SW_RESET | BOOT)) {
        power_on();
    } else if (reg == CTRL2_G && !(before >> 4) && sensor_settings.start_ms) {
        gyro_ready_s = chip_now_s() + GYRO_START_S;
    } else if (reg == FIFO_MODE_REGISTER && !(value & FIFO_MODE)) {
        bytes_clear(&fifo);
        over_run = false;
    } else if (reg == FIFO_MODE_REGISTER && !(before & FIFO_MODE)) {
        chip_begin_queueing();
    }
}

static const Compass *compass(void) {
    return &LIS3MDL;
}

static bool always(void) {
    return true;
}

const Chip LSM6DS = {
    {read_next, write_next}, power_on, period_s, measure, gyro_is_on, compass, always};
