/* Runs on the host: an ATmega328P in simavr, with its UART on a pseudo-terminal.
 *
 * Bytes reach the chip back to back at its own baud rate, in emulated time, whether or not it
 * keeps up. While it has nothing to do, emulated time stands still.
 */
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <termios.h>
#include <unistd.h>

#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

static int terminal;
static FILE *answers;
static bool uart_has_room = true;

static void fail(const char *what)
{
    perror(what);
    exit(EXIT_FAILURE);
}

static void on_byte(avr_irq_t *irq, uint32_t byte, void *unused)
{
    putc((int)byte, answers);
    if (byte == '\n')
        fflush(answers);
}

/* These are about simavr's own queue for the wire. The firmware has no say in them. */
static void on_room(avr_irq_t *irq, uint32_t value, void *unused)
{
    uart_has_room = true;
}

static void on_full(avr_irq_t *irq, uint32_t value, void *unused)
{
    uart_has_room = !value;
}

static void skip_sleep(avr_t *avr, avr_cycle_count_t cycles)
{
}

static void open_terminal(void)
{
    struct termios raw;
    int port;

    terminal = posix_openpt(O_RDWR | O_NOCTTY);
    if (terminal < 0 || grantpt(terminal) || unlockpt(terminal))
        fail("pseudo-terminal");
    /* The port stays open here, so that the terminal outlives each program that uses it. */
    if ((port = open(ptsname(terminal), O_RDWR | O_NOCTTY)) < 0 || tcgetattr(port, &raw))
        fail("pseudo-terminal");
    cfmakeraw(&raw);
    if (tcsetattr(port, TCSANOW, &raw) || !(answers = fdopen(terminal, "w")))
        fail("pseudo-terminal");
    printf("The UART is on %s\n", ptsname(terminal));
    fflush(stdout);
}

static avr_irq_t *uart_line(avr_t *avr, int which)
{
    return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), which);
}

int main(int count, char **words)
{
    static elf_firmware_t firmware;
    static unsigned char input[4096];
    avr_t *avr = avr_make_mcu_by_name("atmega328p");
    uint32_t no_console = 0;
    ssize_t length = 0, at = 0;

    if (count != 2 || !avr || elf_read_firmware(words[1], &firmware)) {
        fprintf(stderr, "usage: avr-emulator FIRMWARE.elf\n");
        return EXIT_FAILURE;
    }
    avr_init(avr);
    firmware.frequency = F_CPU;
    avr_load_firmware(avr, &firmware);
    avr->sleep = skip_sleep;
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_console);
    avr_irq_t *wire = uart_line(avr, UART_IRQ_INPUT);
    avr_irq_register_notify(uart_line(avr, UART_IRQ_OUTPUT), on_byte, NULL);
    avr_irq_register_notify(uart_line(avr, UART_IRQ_OUT_XON), on_room, NULL);
    avr_irq_register_notify(uart_line(avr, UART_IRQ_OUT_XOFF), on_full, NULL);
    open_terminal();

    for (int state; (state = avr_run(avr)) != cpu_Done && state != cpu_Crashed;) {
        bool idle = state == cpu_Sleeping && !avr->cycle_timers.timer
            && !avr_has_pending_interrupts(avr);

        if (at == length && idle) {
            if ((length = read(terminal, input, sizeof input)) <= 0)
                fail("pseudo-terminal");
            at = 0;
        }
        while (at < length && uart_has_room)
            avr_raise_irq(wire, input[at++]);
    }
    fprintf(stderr, "the firmware has stopped\n");
    return EXIT_FAILURE;
}
