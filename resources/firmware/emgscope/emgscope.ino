// Samples A0 to A5 for emgscope and drives a servo on pin 9. For the Arduino Uno and Leonardo.
// The README beside this folder describes the packets.

#include <util/atomic.h>
#include <util/crc16.h>

// What the board does until the host asks for something else.
const uint8_t START_CHANNELS = 1;
const uint16_t START_HERTZ = 1000;

const uint32_t BAUD = 500000;
const uint16_t REFERENCE_MILLIVOLTS = 5000;
const uint8_t MOST_CHANNELS = 6;
const uint16_t LOWEST_HERTZ = 100, HIGHEST_HERTZ = 5000;
// Four fifths of what the line can carry.
const uint16_t MOST_BYTES_A_SECOND = 40000;
const uint16_t ANNOUNCE_EVERY_MS = 200;

const uint8_t SERVO_PIN = 9;  // Timer 1 drives this pin on both boards.
const uint16_t SHORTEST_PULSE_US = 800, LONGEST_PULSE_US = 2200, SERVO_PERIOD_US = 20000;
// The pulse after these begins at most 500 ms after the command.
const uint8_t PULSES_TO_REST = 24;

const uint8_t VERSION = 1;
const uint8_t SYNC[] = {0xE7, 0x9C};
const uint8_t ANNOUNCE = 'I', CONFIGURE = 'C', SERVO = 'S';

// ---- Sampling: a timer starts each round, and the converter's interrupt walks through the channels.

const uint8_t QUEUE_SIZE = 32;
volatile uint16_t queuedCounter[QUEUE_SIZE];
volatile uint16_t queuedValues[QUEUE_SIZE][MOST_CHANNELS];
volatile uint8_t queueHead, queueTail;
volatile uint16_t counter;
volatile uint8_t channels, converting;
uint16_t askedHertz;
uint32_t rateMillihertz;

#if defined(__AVR_ATmega32U4__)
#define SAMPLE_TIMER_vect TIMER3_COMPA_vect
const uint8_t CONVERTER_INPUTS[] = {7, 6, 5, 4, 1, 0};
const uint8_t PRESCALER_BITS[] = {3, 4, 5};

void startSampleTimer(uint8_t prescaler, uint8_t top) {
  TCCR3A = 0;
  TCCR3B = _BV(WGM32) | PRESCALER_BITS[prescaler];
  OCR3A = top;
  TCNT3 = 0;
  TIFR3 = _BV(OCF3A);
  TIMSK3 = _BV(OCIE3A);
}

void stopSampleTimer() { TIMSK3 = 0; }
#elif defined(__AVR_ATmega328P__)
#define SAMPLE_TIMER_vect TIMER2_COMPA_vect
const uint8_t CONVERTER_INPUTS[] = {0, 1, 2, 3, 4, 5};
const uint8_t PRESCALER_BITS[] = {4, 6, 7};

void startSampleTimer(uint8_t prescaler, uint8_t top) {
  TCCR2A = _BV(WGM21);
  TCCR2B = PRESCALER_BITS[prescaler];
  OCR2A = top;
  TCNT2 = 0;
  TIFR2 = _BV(OCF2A);
  TIMSK2 = _BV(OCIE2A);
}

void stopSampleTimer() { TIMSK2 = 0; }
#else
#error "This sketch is for the Arduino Uno and the Arduino Leonardo."
#endif

inline void convert(uint8_t channel) {
  converting = channel;
  ADMUX = _BV(REFS0) | CONVERTER_INPUTS[channel];
  ADCSRA |= _BV(ADSC);
}

ISR(SAMPLE_TIMER_vect) {
  queuedCounter[queueHead] = counter++;
  convert(0);
}

ISR(ADC_vect) {
  queuedValues[queueHead][converting] = ADC;
  if (converting + 1 < channels) {
    convert(converting + 1);
    return;
  }
  // With a full queue the sample is dropped, and the counter shows the host the gap.
  uint8_t next = (queueHead + 1) % QUEUE_SIZE;
  if (next != queueTail) queueHead = next;
}

// Runs at the nearest rate that the timer and the line allow.
void startSampling(uint8_t wantedChannels, uint16_t hertz) {
  stopSampleTimer();
  delayMicroseconds(500);  // The round that is under way ends.
  channels = wantedChannels;
  askedHertz = hertz;
  queueHead = queueTail = 0;
  counter = 0;

  uint16_t highest = MOST_BYTES_A_SECOND / (7 + 2 * wantedChannels);
  hertz = constrain(hertz, LOWEST_HERTZ, min(highest, HIGHEST_HERTZ));
  uint8_t prescaler = 0;
  uint32_t tickHertz = F_CPU / 64;
  while ((tickHertz + hertz / 2) / hertz > 256) {
    prescaler++;
    tickHertz /= 4;
  }
  uint16_t ticks = (tickHertz + hertz / 2) / hertz;
  rateMillihertz = (tickHertz * 1000 + ticks / 2) / ticks;
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) { startSampleTimer(prescaler, ticks - 1); }
}

// ---- The servo: the timer flips the pin itself, so other interrupts do not shake the pulse. Its interrupt
// sets the time to the next flip and counts down to rest, so a stuck loop cannot hold the servo.

const uint8_t SERVO_TICKS_A_MICROSECOND = F_CPU / 8 / 1000000;
volatile uint16_t commandedUs, restUs;
volatile uint8_t pulsesLeft;
bool servoStarted;

ISR(TIMER1_COMPA_vect) {
  static bool high;
  static uint16_t widthUs;
  high = !high;
  if (high) {
    widthUs = pulsesLeft ? commandedUs : restUs;
    if (pulsesLeft) pulsesLeft--;
  }
  OCR1A = (high ? widthUs : SERVO_PERIOD_US - widthUs) * SERVO_TICKS_A_MICROSECOND - 1;
}

bool isPulse(uint16_t us) { return us >= SHORTEST_PULSE_US && us <= LONGEST_PULSE_US; }

void startServo() {
  TCCR1B = 0;
  TCCR1A = _BV(COM1A0);
  TCCR1B = _BV(WGM12);
  TCNT1 = 0;
  OCR1A = SHORTEST_PULSE_US * SERVO_TICKS_A_MICROSECOND;
  TIFR1 = _BV(OCF1A);
  TIMSK1 = _BV(OCIE1A);
  TCCR1B = _BV(WGM12) | _BV(CS11);
  servoStarted = true;
}

void driveServo(uint16_t pulse, uint16_t rest) {
  if (!isPulse(pulse) || !isPulse(rest)) return;
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
    commandedUs = pulse;
    restUs = rest;
    pulsesLeft = PULSES_TO_REST;
    if (!servoStarted) startServo();
  }
}

// ---- Packets to the host

uint8_t packet[7 + 2 * MOST_CHANNELS];
uint8_t packetSize;
uint32_t announcedAt;

uint16_t checksum(const uint8_t *bytes, uint8_t size) {
  uint16_t crc = 0xFFFF;
  while (size--) crc = _crc_xmodem_update(crc, *bytes++);
  return crc;
}

void putByte(uint8_t value) { packet[packetSize++] = value; }

void putWord(uint16_t value) {
  putByte(value >> 8);
  putByte(value);
}

void beginPacket(uint8_t kind) {
  packetSize = 0;
  putByte(SYNC[0]);
  putByte(SYNC[1]);
  putByte(kind);
}

void endPacket() {
  putWord(checksum(packet + 2, packetSize - 2));
  Serial.write(packet, packetSize);
}

void announce() {
  beginPacket(ANNOUNCE);
  putByte(VERSION);
  putByte(channels);
  putByte(10);
  putWord(REFERENCE_MILLIVOLTS);
  putWord(rateMillihertz >> 16);
  putWord(rateMillihertz);
  putWord(askedHertz);
  endPacket();
  announcedAt = millis();
}

void sendSample() {
  beginPacket(channels);
  putWord(queuedCounter[queueTail]);
  for (uint8_t channel = 0; channel < channels; channel++) putWord(queuedValues[queueTail][channel]);
  queueTail = (queueTail + 1) % QUEUE_SIZE;
  endPacket();
}

// ---- Commands from the host: the latest bytes slide through a window, so noise costs no later command.

uint8_t heard[9];

// The payload, if the window ends with a sound command of this kind.
const uint8_t *command(uint8_t kind, uint8_t payloadSize) {
  const uint8_t *start = heard + sizeof heard - payloadSize - 5;
  bool marked = start[0] == SYNC[0] && start[1] == SYNC[1] && start[2] == kind;
  return marked && checksum(start + 2, payloadSize + 3) == 0 ? start + 3 : NULL;
}

uint16_t wordAt(const uint8_t *bytes) { return (uint16_t)bytes[0] << 8 | bytes[1]; }

void configure(uint8_t wantedChannels, uint16_t hertz) {
  if (wantedChannels > MOST_CHANNELS) return;
  if (!wantedChannels) wantedChannels = channels;
  if (!hertz) hertz = askedHertz;
  if (wantedChannels != channels || hertz != askedHertz) startSampling(wantedChannels, hertz);
  announce();
}

void hear(uint8_t value) {
  memmove(heard, heard + 1, sizeof heard - 1);
  heard[sizeof heard - 1] = value;
  if (const uint8_t *payload = command(SERVO, 4)) driveServo(wordAt(payload), wordAt(payload + 2));
  if (const uint8_t *payload = command(CONFIGURE, 3)) configure(payload[0], wordAt(payload + 1));
}

void setup() {
  pinMode(SERVO_PIN, OUTPUT);
  Serial.begin(BAUD);
  // At 500 kHz the converter takes 26 us a channel. The first conversion is slow, and is thrown away.
  analogRead(A0);
  ADCSRA = _BV(ADEN) | _BV(ADIF) | _BV(ADIE) | _BV(ADPS2) | _BV(ADPS0);
  startSampling(START_CHANNELS, START_HERTZ);
  announce();
}

void loop() {
  for (uint8_t n = 0; n < sizeof heard && Serial.available(); n++) hear(Serial.read());
  if (queueTail != queueHead) sendSample();
  if (millis() - announcedAt >= ANNOUNCE_EVERY_MS) announce();
}
