//! The router that `make` generates, and the panic handler that a library without `std` needs.

#![no_std]

include!("../target/shop.rs");

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
