/* An ATmega328P, as on an Arduino Uno: 2 KB of RAM and a 16-bit int.
 *
 * An interrupt fills a 64-byte ring, and drops what does not fit.
 */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>

#include "uart.h"

#define RING_BYTES 64u

static volatile uint8_t ring[RING_BYTES], received, taken;

ISR(USART_RX_vect)
{
    uint8_t byte = UDR0;

    if ((uint8_t)(received - taken) < RING_BYTES)
        ring[received++ % RING_BYTES] = byte;
}

void uart_open(void)
{
    UCSR0A = 1 << U2X0;
    UBRR0 = (F_CPU / 8 + BAUD / 2) / BAUD - 1;
    UCSR0B = 1 << RXCIE0 | 1 << RXEN0 | 1 << TXEN0;
    sleep_enable();
}

uint8_t uart_read(void)
{
    uint8_t byte;

    /* The instruction after sei runs before any interrupt, so no byte slips in ahead of sleep. */
    cli();
    while (received == taken) {
        sei();
        sleep_cpu();
        cli();
    }
    sei();
    byte = ring[taken % RING_BYTES];
    taken++;
    return byte;
}

void uart_write(uint8_t byte)
{
    loop_until_bit_is_set(UCSR0A, UDRE0);
    UDR0 = byte;
}
