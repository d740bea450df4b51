/* All that the adapter needs of a board. To port it, write these three functions. */
#ifndef UART_H
#define UART_H

#include <stdint.h>

/* Set the port up as 8N1 at BAUD. */
void uart_open(void);

/* Wait for the next byte. */
uint8_t uart_read(void);

/* Send a byte, waiting for room if need be. */
void uart_write(uint8_t byte);

#endif
