/* The ICM-20948, from the register map in its data sheet, DS-000189. */
#include <string.h>

#include "chip.h"

/* A register's number here is 128 x its bank + its address. */
enum {
    WHO_AM_I = 0x00,
    USER_CTRL = 0x03,
    LP_CONFIG = 0x05,
    PWR_MGMT_1,
    PWR_MGMT_2,
    INT_PIN_CFG = 0x0F,
    I2C_MST_STATUS = 0x17,
    INT_STATUS_1 = 0x1A,
    ACCEL_XOUT_H = 0x2D,
    GYRO_XOUT_H = 0x33,
    TEMP_OUT_H = 0x39,
    EXT_SLV_SENS_DATA_00 = 0x3B,
    EXT_SLV_SENS_DATA_23 = 0x52,
    FIFO_EN_2 = 0x67,
    FIFO_RST,
    FIFO_COUNTH = 0x70,
    FIFO_COUNTL,
    FIFO_R_W,
    REG_BANK_SEL = 0x7F,
    GYRO_SMPLRT_DIV = 0x100,
    GYRO_CONFIG_1,
    ACCEL_SMPLRT_DIV_1 = 0x110,
    ACCEL_SMPLRT_DIV_2,
    ACCEL_CONFIG = 0x114,
    I2C_SLV0_ADDR = 0x183,
    I2C_SLV0_REG,
    I2C_SLV0_CTRL,
    I2C_SLV4_ADDR = 0x193,
    I2C_SLV4_CTRL = 0x195,
    I2C_SLV4_DI = 0x197,
    REGISTERS = 0x200
};
enum { FIFO_EN = 0x40, I2C_MST_EN = 0x20, SELF_CLEARING = 0x0E, BYPASS_EN = 0x02 };
enum { DEVICE_RESET = 0x80, SLEEP = 0x40, DISABLE_GYRO = 0x07, FCHOICE = 0x01 };
enum { ACCEL_FIFO_EN = 0x10, GYRO_X_FIFO_EN = 0x02, TEMP_FIFO_EN = 0x01 };
enum { SLV_RNW = 0x80, SLV_EN = 0x80, SLV_LENG = 0x0F };
enum { SLV4_DONE = 0x40, SLV4_NACK = 0x10, SLV0_NACK = 0x01 };

#define FIFO_BYTES 512

static uint8_t registers[REGISTERS];
static Bytes fifo;

static void power_on(void) {
    memset(registers, 0, sizeof registers);
    registers[WHO_AM_I] = 0xEA;
    registers[LP_CONFIG] = 0x40;
    registers[PWR_MGMT_1] = SLEEP | 0x01;
    registers[GYRO_CONFIG_1] = registers[ACCEL_CONFIG] = FCHOICE;
    bytes_clear(&fifo);
}

static bool gyro_is_on(void) {
    return (registers[PWR_MGMT_2] & DISABLE_GYRO) != DISABLE_GYRO;
}

/* The gyroscope's divider sets the rate while the gyroscope is on, and else the accelerometer's. */
static double period_s(void) {
    if (gyro_is_on()) {
        bool filtered = registers[GYRO_CONFIG_1] & FCHOICE;
        return filtered ? (1 + registers[GYRO_SMPLRT_DIV]) / 1125.0 : 1 / 9000.0;
    }
    int divider = (registers[ACCEL_SMPLRT_DIV_1] & 15) << 8 | registers[ACCEL_SMPLRT_DIV_2];
    return registers[ACCEL_CONFIG] & FCHOICE ? (1 + divider) / 1125.0 : 1 / 4500.0;
}

/* Makes one transfer with the compass, and returns false if it does not answer. `slave` points to
 * the slave's four registers: address, register, control and data out. */
static bool run_slave(const uint8_t *slave, uint8_t *into, int count) {
    uint8_t pointer = slave[1];
    if (!chip_compass_answers(slave[0] & (uint8_t)~SLV_RNW)) {
        return false;
    }
    if (slave[0] & SLV_RNW) {
        for (int i = 0; i < count; i++) {
            into[i] = AK09916.registers.read(&pointer);
        }
    } else {
        AK09916.registers.write(&pointer, slave[3]);
    }
    return true;
}

static void queue(int flag, int reg, size_t count) {
    if (registers[USER_CTRL] & FIFO_EN && registers[FIFO_EN_2] & flag && !registers[FIFO_RST]) {
        chip_queue(&fifo, FIFO_BYTES, registers + reg, count);
    }
}

static void measure(const Motion *motion) {
    static const double GYRO_COUNTS_PER_DEG_S[] = {131, 65.5, 32.8, 16.4};
    if (registers[PWR_MGMT_1] & SLEEP) {
        return;
    }
    chip_store_axes(registers + ACCEL_XOUT_H, motion->accel_g,
                    16384 >> (registers[ACCEL_CONFIG] >> 1 & 3), true);
    double gyro_scale = GYRO_COUNTS_PER_DEG_S[registers[GYRO_CONFIG_1] >> 1 & 3];
    chip_store_axes(registers + GYRO_XOUT_H, motion->gyro_deg_s, gyro_is_on() ? gyro_scale : 0,
                    true);
    if (registers[USER_CTRL] & I2C_MST_EN && registers[I2C_SLV0_CTRL] & SLV_EN &&
        !run_slave(registers + I2C_SLV0_ADDR, registers + EXT_SLV_SENS_DATA_00,
                   registers[I2C_SLV0_CTRL] & SLV_LENG)) {
        registers[I2C_MST_STATUS] |= SLV0_NACK;
    }
    registers[INT_STATUS_1] = 1;
    queue(ACCEL_FIFO_EN, ACCEL_XOUT_H, 6);
    for (int axis = 0; axis < 3; axis++) {
        queue(GYRO_X_FIFO_EN << axis, GYRO_XOUT_H + 2 * axis, 2);
    }
    queue(TEMP_FIFO_EN, TEMP_OUT_H, 2);
}

/* Returns the register at `pointer` in the selected bank, and advances `pointer`. A burst runs on
 * through the registers, but stays at the FIFO. */
static int next_register(uint8_t *pointer) {
    int reg = *pointer % 128;
    if (reg != REG_BANK_SEL) {
        reg += (registers[REG_BANK_SEL] >> 4 & 3) * 128;
    }
    if (reg != FIFO_R_W) {
        ++*pointer;
    }
    return reg;
}

static uint8_t read_next(uint8_t *pointer) {
    const int reg = next_register(pointer);
    if (reg == INT_STATUS_1 || (reg >= ACCEL_XOUT_H && reg <= EXT_SLV_SENS_DATA_23)) {
        chip_is_polled();
    } else if (reg == FIFO_COUNTH) { /* latches the low byte too */
        registers[FIFO_COUNTH] = (uint8_t)(bytes_count(&fifo) >> 8);
        registers[FIFO_COUNTL] = (uint8_t)bytes_count(&fifo);
    } else if (reg == FIFO_R_W) {
        return bytes_count(&fifo) ? bytes_pop(&fifo) : 0xFF;
    }
    const uint8_t value = registers[reg];
    if (reg == I2C_MST_STATUS || reg == INT_STATUS_1) {
        registers[reg] = 0;
    }
    return value;
}

static void write_next(uint8_t *pointer, uint8_t value) {
    const int reg = next_register(pointer);
    if (reg == PWR_MGMT_1 && value & DEVICE_RESET) {
        power_on();
    } else if (reg == USER_CTRL) {
        if (value & ~registers[reg] & FIFO_EN) {
            chip_begin_queueing();
        }
        registers[reg] = value & (uint8_t)~SELF_CLEARING;
    } else if (reg == I2C_SLV4_CTRL && value & SLV_EN && registers[USER_CTRL] & I2C_MST_EN) {
        bool answered = run_slave(registers + I2C_SLV4_ADDR, registers + I2C_SLV4_DI, 1);
        registers[I2C_MST_STATUS] |= SLV4_DONE | (answered ? 0 : SLV4_NACK);
    } else if (reg != WHO_AM_I && (reg < I2C_MST_STATUS || reg > EXT_SLV_SENS_DATA_23)) {
        registers[reg] = value;
    }
    if (registers[FIFO_RST]) {
        bytes_clear(&fifo);
    }
}

static const Compass *compass(void) {
    return &AK09916;
}

static bool is_bypassed(void) {
    return registers[INT_PIN_CFG] & BYPASS_EN && !(registers[USER_CTRL] & I2C_MST_EN);
}

const Chip ICM20948 = {
    {read_next, write_next}, power_on, period_s, measure, gyro_is_on, compass, is_bypassed};
