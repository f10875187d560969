// The firmware on avr8js, with an MPU-6050 that shares nothing with the virtual shield's.
// Arguments: the flash, the EEPROM, and the samples as the FIFO holds them. Prints the serial bytes.
const fs = require("fs");
const avr = require("avr8js");

const HZ = 16e6;
const RECORD_BYTES = 12;
const [flash, eeprom, records] = process.argv.slice(2).map((path) => fs.readFileSync(path));

const program = new Uint16Array(16384);
new Uint8Array(program.buffer).set(flash);
const cpu = new avr.CPU(program, 2048);
new avr.AVRTimer(cpu, avr.timer1Config);
const memory = new avr.EEPROMMemoryBackend(1024);
memory.memory.set(eeprom);
new avr.AVREEPROM(cpu, memory);

const [, portC, portD] = [avr.portBConfig, avr.portCConfig, avr.portDConfig].map(
  (config) => new avr.AVRIOPort(cpu, config),
);
for (const pulledUp of [4, 5]) portC.setPin(pulledUp, true);
for (const pulledUp of [2, 3]) portD.setPin(pulledUp, true);

const spi = new avr.AVRSPI(cpu, avr.spiConfig, HZ);
spi.onByte = () => cpu.addClockEvent(() => spi.completeTransfer(0xff), spi.transferCycles);

const sent = [];
new avr.AVRUSART(cpu, avr.usart0Config, HZ).onByteTransmit = (byte) => sent.push(byte);

let startedAt = null;
let taken = 0;
let pointer = null;
let latched = 0;
const due = () => (startedAt === null ? 0 : Math.floor(((cpu.cycles - startedAt) * 50) / HZ));
const readers = {
  0x72: () => (latched = Math.min(due() * RECORD_BYTES, records.length) - taken) >> 8,
  0x73: () => latched & 0xff,
  0x74: () => records[taken++],
  0x75: () => 0x68,
};
const twi = new avr.AVRTWI(cpu, avr.twiConfig, HZ);
// By the data sheet only writing a one clears TWINT. avr8js also clears it for a zero, and on
// entering the handler.
twi.TWI.constant = true;
const writeControl = cpu.writeHooks[avr.twiConfig.TWCR];
cpu.writeHooks[avr.twiConfig.TWCR] = (value) => {
  const kept = cpu.data[avr.twiConfig.TWCR] & ~value & 0x80;
  writeControl(value);
  cpu.data[avr.twiConfig.TWCR] |= kept;
  return true;
};
const after = (bits, then) => cpu.addClockEvent(then, Math.round((bits * HZ) / twi.sclFrequency));
twi.eventHandler = {
  start: () => after(1, () => twi.completeStart()),
  stop: () => twi.completeStop(),
  connectToSlave(address, write) {
    if (write) pointer = null;
    after(9, () => twi.completeConnect(address === 0x68));
  },
  writeByte(value) {
    if (pointer === 0x6a && value & 0x40) startedAt = cpu.cycles;
    pointer = pointer === null ? value : pointer + 1;
    after(9, () => twi.completeWrite(true));
  },
  readByte() {
    const value = readers[pointer]?.() ?? 0;
    if (pointer !== 0x74) pointer++;
    after(9, () => twi.completeRead(value));
  },
};

const seconds = records.length / RECORD_BYTES / 50 + 0.6;
while (cpu.cycles < seconds * HZ) {
  avr.avrInstruction(cpu);
  cpu.tick();
}
fs.writeFileSync(1, Buffer.from(sent));
