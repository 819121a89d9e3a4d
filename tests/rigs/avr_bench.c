/* An ATmega328P in simavr, advanced step by step from standard input. avr_bench.py is the other end.
 *
 * A request is three 32-bit words (microseconds to run, bytes for the UART, rows of input), then those
 * bytes, then the rows: six 16-bit millivolt values each, one row to a round of conversions.
 * The reply is three words (bytes from the UART, servo pulses, rounds so far), then those bytes, then two
 * 64-bit cycle counts for each pulse: its start and its width.
 */

#include <simavr/avr_adc.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { HERTZ = 16000000, INPUTS = 6, ROOM = 1 << 16 };

static avr_t *avr;
static FILE *replies;
static uint8_t said[ROOM], to_hear[ROOM];
static uint16_t rows[ROOM][INPUTS];
static uint64_t pulses[ROOM][2], rose_at;
static uint32_t said_count, pulse_count, hear_head, hear_tail, row_count, rounds;
static int uart_full, pin_high;

static avr_irq_t *irq(uint32_t unit, int index) { return avr_io_getirq(avr, unit, index); }

static void on_byte(avr_irq_t *source, uint32_t value, void *unused) {
  if (said_count < ROOM) said[said_count++] = value;
}

static void on_flow(avr_irq_t *source, uint32_t value, void *full) { uart_full = full != NULL; }

static void on_conversion(avr_irq_t *source, uint32_t value, void *unused) {
  union { uint64_t word; avr_adc_mux_t mux; } started = {value};
  int input = started.mux.src;
  if (input >= INPUTS) return;
  if (input == 0) rounds++;
  uint32_t row = rounds && rounds <= row_count ? rounds - 1 : row_count - 1;
  avr_raise_irq(irq(AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0 + input), rows[row % ROOM][input]);
}

static void on_servo_pin(avr_irq_t *source, uint32_t value, void *unused) {
  int high = value & 1;
  if (high && !pin_high) rose_at = avr->cycle;
  if (!high && pin_high && pulse_count < ROOM) {
    pulses[pulse_count][0] = rose_at;
    pulses[pulse_count++][1] = avr->cycle - rose_at;
  }
  pin_high = high;
}

static void take(void *into, size_t size) {
  if (size && fread(into, size, 1, stdin) != 1) exit(0);
}

static void run(uint32_t microseconds) {
  static avr_cycle_count_t until;
  avr_irq_t *uart = irq(AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT);
  for (until += (avr_cycle_count_t)microseconds * (HERTZ / 1000000); avr->cycle < until;) {
    if (hear_tail != hear_head && !uart_full) avr_raise_irq(uart, to_hear[hear_tail++ % ROOM]);
    int state = avr_run(avr);
    if (state == cpu_Done || state == cpu_Crashed) exit(2);
  }
}

static void serve(void) {
  uint32_t request[3];
  take(request, sizeof request);
  while (request[1]--) take(&to_hear[hear_head++ % ROOM], 1);
  while (request[2]--) take(rows[row_count++ % ROOM], sizeof rows[0]);
  said_count = pulse_count = 0;
  run(request[0]);
  uint32_t reply[3] = {said_count, pulse_count, rounds};
  fwrite(reply, sizeof reply, 1, replies);
  fwrite(said, 1, said_count, replies);
  fwrite(pulses, sizeof pulses[0], pulse_count, replies);
  fflush(replies);
}

int main(int argc, char **argv) {
  /* simavr prints to standard output. */
  replies = fdopen(dup(STDOUT_FILENO), "wb");
  if (!freopen("/dev/null", "w", stdout)) return 1;
  static elf_firmware_t firmware;
  if (argc != 2 || elf_read_firmware(argv[1], &firmware)) return 1;
  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  avr->frequency = HERTZ;
  avr->vcc = avr->avcc = avr->aref = 5000;

  uint32_t uart = AVR_IOCTL_UART_GETIRQ('0'), no_flags = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_flags);
  avr_irq_register_notify(irq(uart, UART_IRQ_OUTPUT), on_byte, NULL);
  avr_irq_register_notify(irq(uart, UART_IRQ_OUT_XON), on_flow, NULL);
  avr_irq_register_notify(irq(uart, UART_IRQ_OUT_XOFF), on_flow, &uart_full);
  avr_irq_register_notify(irq(AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_OUT_TRIGGER), on_conversion, NULL);
  avr_irq_register_notify(irq(AVR_IOCTL_IOPORT_GETIRQ('B'), 1), on_servo_pin, NULL);
  for (;;) serve();
}
