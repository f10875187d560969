/* The MPU-9250 and its relatives, from the register maps RM-MPU-9250A-00 and RM-MPU-6000A-00. A
 * clone is modelled as an MPU-6500. */
#include <string.h>

#include "chip.h"

/* Numbered in decimal, as the register map's chapters are. */
enum {
    SMPLRT_DIV = 25,
    CONFIG = 26,
    GYRO_CONFIG = 27,
    ACCEL_CONFIG = 28,
    FIFO_EN = 35,
    I2C_MST_CTRL = 36,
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
enum { WAIT_FOR_ES = 0x40, FIFO_OFLOW_INT = 0x10, RAW_DATA_RDY_INT = 0x01 };
enum { USER_FIFO_EN = 0x40, I2C_MST_EN = 0x20, FIFO_RST = 0x04, SELF_CLEARING = 0x07 };
enum { H_RESET = 0x80, SLEEP = 0x40, DISABLE_GYRO = 0x07 };
enum { MPU_6050 = 0x68, MPU_9250 = 0x71, MPU_9255 = 0x73 };

static uint8_t registers[REGISTERS];
static Bytes fifo;
static double reset_ends_s;

static const Compass *compass(void) {
    bool fitted = sensor_settings.who_am_i == MPU_9250 || sensor_settings.who_am_i == MPU_9255;
    return fitted ? &AK8963 : NULL;
}

static void power_on(void) {
    memset(registers, 0, sizeof registers);
    registers[PWR_MGMT_1] = sensor_settings.who_am_i == MPU_6050 ? SLEEP : 0x01;
    bytes_clear(&fifo);
}

static double period_s(void) {
    int filter = registers[CONFIG] & DLPF_CFG;
    bool unfiltered = filter == 0 || filter == 7;
    if (sensor_settings.who_am_i == MPU_6050) {
        return (1 + registers[SMPLRT_DIV]) / (unfiltered ? 8000.0 : 1000.0);
    }
    if (registers[GYRO_CONFIG] & FCHOICE_B) {
        return 1 / 32000.0;
    }
    return unfiltered ? 1 / 8000.0 : (1 + registers[SMPLRT_DIV]) / 1000.0;
}

static void queue(int flag, int reg, size_t count) {
    size_t capacity = sensor_settings.who_am_i == MPU_6050 ? 1024 : 512;
    size_t room = registers[CONFIG] & FIFO_MODE ? capacity - bytes_count(&fifo) : count;
    if (!(registers[FIFO_EN] & flag)) {
        return;
    }
    bool dropped_oldest = chip_queue(&fifo, capacity, registers + reg, count < room ? count : room);
    if (dropped_oldest || room < count) {
        registers[INT_STATUS] |= FIFO_OFLOW_INT;
    }
}

/* Reads slave 0 into the external sensor's registers, and returns how many bytes it is set to read.
 * If the slave does not answer, those registers keep their old values. */
static size_t poll_slave(void) {
    if (!(registers[USER_CTRL] & I2C_MST_EN) || !(registers[I2C_SLV0_CTRL] & SLV_EN)) {
        return 0;
    }
    size_t count = registers[I2C_SLV0_CTRL] & SLV_LENG;
    uint8_t pointer = registers[I2C_SLV0_REG];
    if (!chip_compass_answers(registers[I2C_SLV0_ADDR] ^ SLV_RNW)) {
        registers[I2C_MST_STATUS] |= SLV0_NACK;
        return count;
    }
    for (size_t i = 0; i < count; i++) {
        registers[EXT_SENS_DATA_00 + i] = AK8963.registers.read(&pointer);
    }
    return count;
}

static bool gyro_is_on(void) {
    return (registers[PWR_MGMT_2] & DISABLE_GYRO) != DISABLE_GYRO;
}

static void measure(const Motion *motion) {
    static const double GYRO_COUNTS_PER_DEG_S[] = {131, 65.5, 32.8, 16.4};
    if (registers[PWR_MGMT_1] & SLEEP) {
        return;
    }
    chip_store_axes(registers + ACCEL_XOUT_H, motion->accel_g,
                    16384 >> (registers[ACCEL_CONFIG] >> 3 & 3), true);
    double gyro_scale = GYRO_COUNTS_PER_DEG_S[registers[GYRO_CONFIG] >> 3 & 3];
    chip_store_axes(registers + GYRO_XOUT_H, motion->gyro_deg_s, gyro_is_on() ? gyro_scale : 0,
                    true);
    size_t slave_bytes = poll_slave();
    /* The register map does not say what ends the wait if no slave is read, so the model assumes
     * the worst: nothing does. */
    if (registers[I2C_MST_CTRL] & WAIT_FOR_ES && !slave_bytes) {
        return;
    }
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

static void write_next(uint8_t *pointer, uint8_t value) {
    const uint8_t reg = (*pointer)++;
    if (chip_now_s() < reset_ends_s) {
        return;
    }
    if (reg == PWR_MGMT_1 && (value & H_RESET)) {
        power_on();
        reset_ends_s = chip_now_s() + sensor_settings.start_ms / 1000.0;
    } else if (reg == USER_CTRL) {
        if (value & FIFO_RST) {
            bytes_clear(&fifo);
        }
        if (value & ~registers[USER_CTRL] & USER_FIFO_EN) {
            chip_begin_queueing();
        }
        registers[reg] = value & (uint8_t)~SELF_CLEARING;
    } else if (reg < FIFO_COUNTH && (reg < INT_STATUS || reg > EXT_SENS_DATA_23)) {
        registers[reg] = value;
    }
}

static uint8_t read_next(uint8_t *pointer) {
    static uint8_t last_from_fifo;
    const uint8_t reg = *pointer % REGISTERS;
    if (reg != FIFO_R_W) { /* a burst runs on through the registers, but stays at the FIFO */
        ++*pointer;
    }
    if (reg >= INT_STATUS && reg <= EXT_SENS_DATA_23) {
        chip_is_polled();
    }
    const uint8_t value = registers[reg];
    switch (reg) {
    case WHO_AM_I:
        return (uint8_t)sensor_settings.who_am_i;
    case PWR_MGMT_1:
        return chip_now_s() < reset_ends_s ? value | H_RESET : value;
    case FIFO_R_W:
        if (bytes_count(&fifo)) {
            last_from_fifo = bytes_pop(&fifo);
        }
        return last_from_fifo;
    case FIFO_COUNTH: /* latches the low byte too */
        registers[FIFO_COUNTL] = (uint8_t)bytes_count(&fifo);
        return (uint8_t)(bytes_count(&fifo) >> 8);
    case INT_STATUS:
    case I2C_MST_STATUS:
        registers[reg] = 0;
        return value;
    default:
        return value;
    }
}

static bool is_bypassed(void) {
    return (registers[INT_PIN_CFG] & BYPASS_EN) && !(registers[USER_CTRL] & I2C_MST_EN);
}

const Chip MPU = {
    {read_next, write_next}, power_on, period_s, measure, gyro_is_on, compass, is_bypassed};
