/* The MPS2 AN386 board, which QEMU emulates. */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 256K
  /* The part of its RAM that QEMU can keep in a file, where `measure` finds how deep the stack got. */
  RAM : ORIGIN = 0x21000000, LENGTH = 64K
  UART : ORIGIN = 0x40004000, LENGTH = 4K
}

/* The static named UART is the registers of the first serial port. */
SECTIONS
{
  .uart (NOLOAD) : { KEEP(*(.bss.*UART*)) } > UART
}
