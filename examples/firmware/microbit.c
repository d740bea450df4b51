/* The nRF51822 of a BBC micro:bit, a Cortex-M0: start-up code and the UART. */
#include "uart.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define UART(offset) REGISTER(0x40002000u + (offset))
#define START_RX UART(0x000)
#define START_TX UART(0x008)
#define RX_READY UART(0x108)
#define TX_READY UART(0x11C)
#define INTERRUPT_ON UART(0x304)
#define ENABLE UART(0x500)
#define TX_PIN UART(0x50C)
#define RX_PIN UART(0x514)
#define RX_BYTE UART(0x518)
#define TX_BYTE UART(0x51C)
#define BAUD_RATE UART(0x524)
#define NVIC_ENABLE REGISTER(0xE000E100u)
#define NVIC_UNPEND REGISTER(0xE000E280u)
#define UART_IRQ (1u << 2)
#define ON_RX_READY (1u << 2)

/* From microbit.ld. */
extern uint32_t zeroed_start[], zeroed_end[];

int main(void);

void reset(void)
{
    for (volatile uint32_t *word = zeroed_start; word < zeroed_end; word++)
        *word = 0;
    main();
}

static void halt(void)
{
    for (;;)
        ;
}

/* Reset, NMI and hard fault. The linker script puts the stack pointer before them. */
__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {
    reset, halt, halt
};

void uart_open(void)
{
    TX_PIN = 24;
    RX_PIN = 25;
    /* BAUD × 2^32 / 16 MHz, to the nearest 4,096. */
    BAUD_RATE = (uint32_t)(((uint64_t)BAUD << 32) / 16000000u + 0x800u) & ~UINT32_C(0xFFF);
    ENABLE = 4;
    START_RX = 1;
    START_TX = 1;
    /* With interrupts masked, a byte ends `wfi` and calls no handler. */
    __asm__ volatile("cpsid i");
    INTERRUPT_ON = ON_RX_READY;
    NVIC_ENABLE = UART_IRQ;
}

uint8_t uart_read(void)
{
    while (!RX_READY) {
        __asm__ volatile("wfi");
        NVIC_UNPEND = UART_IRQ;
    }
    RX_READY = 0;
    return (uint8_t)RX_BYTE;
}

void uart_write(uint8_t byte)
{
    TX_BYTE = byte;
    while (!TX_READY)
        ;
    TX_READY = 0;
}
