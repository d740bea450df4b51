# make microbit         $(BUILD)/microbit.elf, for a Cortex-M0
# make atmega328p       $(BUILD)/atmega328p.elf, for an AVR, and the emulator for it
# make run-microbit     start it in QEMU, which prints the name of its serial port
# make run-atmega328p   the same in simavr
#
# OPTION=-DETMTI_COMPACT adds the compact extension. After changing OPTION or BAUD, make clean.

BUILD = build
BAUD = 115200
AVR_HZ = 16000000
FLAGS = -std=c99 -Wall -Wextra -pedantic -O2 -flto -I../c -DBAUD=$(BAUD)UL $(OPTION)
SOURCES = adapter.c ../c/etmti_tag.c
COMMON = $(SOURCES) uart.h ../c/etmti_tag.h Makefile

.PHONY: all microbit atmega328p run-microbit run-atmega328p clean
all: microbit atmega328p
microbit: $(BUILD)/microbit.elf
atmega328p: $(BUILD)/atmega328p.elf $(BUILD)/avr-emulator

# libgcc divides for print_number, since a Cortex-M0 cannot.
$(BUILD)/microbit.elf: microbit.c microbit.ld $(COMMON)
	@mkdir -p $(BUILD)
	arm-none-eabi-gcc $(FLAGS) -mcpu=cortex-m0 -mthumb -ffreestanding -nostdlib -T microbit.ld \
	    -o $@ microbit.c $(SOURCES) -lgcc
	arm-none-eabi-size $@

$(BUILD)/atmega328p.elf: atmega328p.c $(COMMON)
	@mkdir -p $(BUILD)
	avr-gcc $(FLAGS) -mmcu=atmega328p -DF_CPU=$(AVR_HZ)UL -o $@ atmega328p.c $(SOURCES)
	avr-size $@

$(BUILD)/avr-emulator: avr_emulator.c Makefile
	@mkdir -p $(BUILD)
	$(CC) -O2 -Wall -DF_CPU=$(AVR_HZ) -o $@ avr_emulator.c -lsimavr -lelf

run-microbit: microbit
	qemu-system-arm -M microbit -display none -monitor none -serial pty -kernel $(BUILD)/microbit.elf

run-atmega328p: atmega328p
	$(BUILD)/avr-emulator $(BUILD)/atmega328p.elf

clean:
	rm -f $(BUILD)/microbit.elf $(BUILD)/atmega328p.elf $(BUILD)/avr-emulator
