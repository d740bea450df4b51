"""The ways to reach an implementation: a child process, TCP, a serial port, an object."""
