/* The firmware polls its serial port, so it has no handlers of interrupts to name here. */
