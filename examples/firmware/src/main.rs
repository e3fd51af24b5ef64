//! Routes the messages that come down a serial port, and prints the id and the routes of each.

#![no_std]
#![no_main]

mod uart;

use cortex_m_semihosting::debug;
use panic_never as _;
use router_firmware::{Router, serve};
use uart::Uart;

#[cortex_m_rt::entry]
fn main() -> ! {
    // `entry` turns each into a `&'static mut`.
    static mut ROUTER: Router<0> = Router::new();
    static mut UART: Uart = Uart::registers();

    let uart = &*UART;
    uart.start();
    serve(ROUTER, uart, |text| uart.print(text));
    loop {
        debug::exit(debug::EXIT_SUCCESS);
    }
}
