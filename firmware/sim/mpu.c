#include "mpu.h"

#include <math.h>
#include <string.h>

#include "ak8963.h"
#include "cue.h"
#include "motion.h"
#include "uno.h"

/* Numbered in decimal, as the register map's chapters are. */
enum {
    SMPLRT_DIV = 25,
    CONFIG = 26,
    GYRO_CONFIG = 27,
    ACCEL_CONFIG = 28,
    FIFO_EN = 35,
    I2C_SLV0_ADDR = 37,
    I2C_SLV0_REG = 38,
    I2C_SLV0_CTRL = 39,
    I2C_MST_STATUS = 54,
    INT_PIN_CFG = 55,
    INT_STATUS = 58,
    ACCEL_XOUT_H = 59,
    TEMP_OUT_H = 65,
    GYRO_XOUT_H = 67,
    EXT_SENS_DATA_00 = 73,
    EXT_SENS_DATA_23 = 96,
    USER_CTRL = 106,
    PWR_MGMT_1 = 107,
    PWR_MGMT_2 = 108,
    FIFO_COUNTH = 114,
    FIFO_COUNTL = 115,
    FIFO_R_W = 116,
    WHO_AM_I = 117,
    REGISTERS = 128
};
enum { DLPF_CFG = 0x07, FIFO_MODE = 0x40, FCHOICE_B = 0x03 };
enum { TEMP_OUT = 0x80, GYRO_XOUT = 0x40, ACCEL = 0x08, SLV_0 = 0x01 };
enum { SLV_RNW = 0x80, SLV_EN = 0x80, SLV_LENG = 0x0F, SLV0_NACK = 0x01, BYPASS_EN = 0x02 };
enum { FIFO_OFLOW_INT = 0x10, RAW_DATA_RDY_INT = 0x01 };
enum { USER_FIFO_EN = 0x40, I2C_MST_EN = 0x20, FIFO_RST = 0x04, SELF_CLEARING = 0x07 };
enum { H_RESET = 0x80, SLEEP = 0x40, DISABLE_GYRO = 0x07 };
enum { MPU_6050 = 0x68, MPU_9250 = 0x71, MPU_9255 = 0x73 };

#define START_UP_S 0.1 /* the longest that the data sheet allows before registers answer */

MpuSettings mpu_settings = {.who_am_i = MPU_9250, .address = 0x68, .plugged = 1};

static uint8_t registers[REGISTERS];
static uint8_t fifo[1024];
static unsigned fifo_first, fifo_count;
static bool powered;

/* Seconds on the sensor's own oscillator. */
static double now_s, ready_s, next_sample_s;

static enum { NOBODY, MPU, COMPASS } selected;
static bool pointer_is_next;
static uint8_t pointer;

static bool compass_answers(void) {
    bool fitted = mpu_settings.who_am_i == MPU_9250 || mpu_settings.who_am_i == MPU_9255;
    return fitted && mpu_settings.compass != COMPASS_SILENT;
}

static void reset(void) {
    memset(registers, 0, sizeof registers);
    registers[PWR_MGMT_1] = mpu_settings.who_am_i == MPU_6050 ? SLEEP : 0x01;
    fifo_count = 0;
    ready_s = now_s + START_UP_S;
}

static double sample_period_s(void) {
    int filter = registers[CONFIG] & DLPF_CFG;
    bool unfiltered = filter == 0 || filter == 7;
    if (mpu_settings.who_am_i == MPU_6050) {
        return (1 + registers[SMPLRT_DIV]) / (unfiltered ? 8000.0 : 1000.0);
    }
    if (registers[GYRO_CONFIG] & FCHOICE_B) {
        return 1 / 32000.0;
    }
    return unfiltered ? 1 / 8000.0 : (1 + registers[SMPLRT_DIV]) / 1000.0;
}

static void store_axes(int reg, const float values[3], double counts_per_unit) {
    for (int axis = 0; axis < 3; axis++) {
        double exact = fmax(INT16_MIN, fmin(INT16_MAX, values[axis] * counts_per_unit));
        uint16_t counts = (uint16_t)lround(exact);
        registers[reg + 2 * axis] = (uint8_t)(counts >> 8);
        registers[reg + 2 * axis + 1] = (uint8_t)counts;
    }
}

static uint8_t fifo_pop(void) {
    static uint8_t last;
    if (fifo_count) {
        last = fifo[fifo_first++ % sizeof fifo];
        fifo_count--;
    }
    return last;
}

static void queue(int flag, int reg, int count) {
    unsigned capacity = mpu_settings.who_am_i == MPU_6050 ? 1024 : 512;
    for (int i = 0; i < count && (registers[FIFO_EN] & flag); i++) {
        if (fifo_count == capacity) {
            registers[INT_STATUS] |= FIFO_OFLOW_INT;
            if (registers[CONFIG] & FIFO_MODE) {
                return;
            }
            fifo_pop();
        }
        fifo[(fifo_first + fifo_count++) % sizeof fifo] = registers[reg + i];
    }
}

/* Returns how many bytes slave 0 stands for. If it does not answer, the old ones stay. */
static int poll_slave(void) {
    if (!(registers[USER_CTRL] & I2C_MST_EN) || !(registers[I2C_SLV0_CTRL] & SLV_EN)) {
        return 0;
    }
    int count = registers[I2C_SLV0_CTRL] & SLV_LENG;
    if (registers[I2C_SLV0_ADDR] != (SLV_RNW | AK8963_ADDRESS) || !compass_answers()) {
        registers[I2C_MST_STATUS] |= SLV0_NACK;
        return count;
    }
    for (int i = 0; i < count; i++) {
        registers[EXT_SENS_DATA_00 + i] = ak8963_read((uint8_t)(registers[I2C_SLV0_REG] + i));
    }
    return count;
}

bool mpu_gyro_is_on(void) {
    return (registers[PWR_MGMT_2] & DISABLE_GYRO) != DISABLE_GYRO;
}

static void take_sample(const Motion *motion) {
    static const double GYRO_COUNTS_PER_DEG_S[] = {131, 65.5, 32.8, 16.4};
    static const Motion NO_FIELD;
    float accel_g[3];
    for (int axis = 0; axis < 3; axis++) {
        accel_g[axis] = motion->accel_g[axis] + cue_shaking_g(next_sample_s - now_s);
    }
    store_axes(ACCEL_XOUT_H, accel_g, 16384 >> (registers[ACCEL_CONFIG] >> 3 & 3));
    store_axes(GYRO_XOUT_H, motion->gyro_deg_s,
               mpu_gyro_is_on() * GYRO_COUNTS_PER_DEG_S[registers[GYRO_CONFIG] >> 3 & 3]);
    ak8963_measure(mpu_settings.compass == COMPASS_ZEROS ? &NO_FIELD : motion);
    int slave_bytes = poll_slave();
    registers[INT_STATUS] |= RAW_DATA_RDY_INT;
    if (registers[USER_CTRL] & USER_FIFO_EN) {
        queue(ACCEL, ACCEL_XOUT_H, 6);
        queue(TEMP_OUT, TEMP_OUT_H, 2);
        for (int axis = 0; axis < 3; axis++) {
            queue(GYRO_XOUT >> axis, GYRO_XOUT_H + 2 * axis, 2);
        }
        queue(SLV_0, EXT_SENS_DATA_00, slave_bytes);
    }
}

void mpu_update(void) {
    static avr_cycle_count_t updated_at;
    now_s += (double)(uno->cycle - updated_at) / UNO_HZ * (1 + mpu_settings.clock_error_ppm * 1e-6);
    updated_at = uno->cycle;
    for (; next_sample_s <= now_s; next_sample_s += sample_period_s()) {
        const Motion *motion = motion_at(next_sample_s);
        if (motion && powered && !(registers[PWR_MGMT_1] & SLEEP)) {
            take_sample(motion);
        }
    }
    if (powered != (mpu_settings.plugged != 0)) {
        powered = !powered;
        selected = NOBODY;
        reset();
        ak8963_power_on();
    }
}

bool mpu_motion_ended(void) {
    mpu_update();
    return motion_ended(now_s);
}

static void write_register(uint8_t reg, uint8_t value) {
    if (reg == PWR_MGMT_1 && (value & H_RESET)) {
        reset();
    } else if (reg == USER_CTRL) {
        if (value & FIFO_RST) {
            fifo_count = 0;
        }
        if (value & ~registers[USER_CTRL] & USER_FIFO_EN) {
            next_sample_s = now_s + sample_period_s();
            motion_resume(now_s);
        }
        registers[reg] = value & (uint8_t)~SELF_CLEARING;
    } else if (reg < FIFO_COUNTH && (reg < INT_STATUS || reg > EXT_SENS_DATA_23)) {
        registers[reg] = value;
    }
}

static uint8_t read_register(uint8_t reg) {
    switch (reg) {
    case WHO_AM_I:
        return (uint8_t)mpu_settings.who_am_i;
    case FIFO_R_W:
        return fifo_pop();
    case FIFO_COUNTH: /* latches the low byte too */
        registers[FIFO_COUNTL] = (uint8_t)fifo_count;
        return (uint8_t)(fifo_count >> 8);
    case INT_STATUS:
    case I2C_MST_STATUS: {
        uint8_t flags = registers[reg];
        registers[reg] = 0;
        return flags;
    }
    default:
        return registers[reg % REGISTERS];
    }
}

bool mpu_select(uint8_t address) {
    mpu_update();
    bool bypass = (registers[INT_PIN_CFG] & BYPASS_EN) && !(registers[USER_CTRL] & I2C_MST_EN);
    selected = NOBODY;
    if (powered && now_s >= ready_s) {
        if (address == mpu_settings.address) {
            selected = MPU;
        } else if (address == AK8963_ADDRESS && bypass && compass_answers()) {
            selected = COMPASS;
        }
    }
    pointer_is_next = true;
    return selected != NOBODY;
}

bool mpu_write(uint8_t byte) {
    mpu_update();
    if (pointer_is_next) {
        pointer = byte;
        pointer_is_next = false;
    } else if (selected == MPU) {
        write_register(pointer++, byte);
    } else if (selected == COMPASS) {
        ak8963_write(pointer++, byte);
    }
    return selected != NOBODY;
}

uint8_t mpu_read(void) {
    mpu_update();
    if (selected == MPU) {
        /* A burst runs on through the registers, but stays at the FIFO. */
        return read_register(pointer == FIFO_R_W ? pointer : pointer++);
    }
    return selected == COMPASS ? ak8963_read(pointer++) : 0xFF;
}
