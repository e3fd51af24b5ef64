//! Routes the first four messages without the fast path and with it, for `measure` to count the
//! instructions. It is linked so that the fast path too has no path to a panic.

#![no_std]
#![no_main]

use core::hint::black_box;

use cortex_m_semihosting::debug;
use panic_never as _;
use router_firmware::Router;

const MESSAGES: &[u8] = include_bytes!("../../messages.txt");

fn route_all<const TAGS: usize>(router: &mut Router<TAGS>, messages: &[&[u8]]) -> bool {
    let is_routed = |message: &&[u8]| router.route(message).is_ok_and(|routes| !routes.is_empty());
    messages.iter().all(is_routed)
}

/// `measure` counts from one call of this to the next.
#[inline(never)]
fn lap() {
    black_box(());
}

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut PLAIN: Router<0> = Router::new();
    static mut FAST: Router<32> = Router::new();

    let mut lines = black_box(MESSAGES).split(|&byte| byte == b'\n');
    let messages = [(); 4].map(|()| lines.next().unwrap_or_default());
    let mut are_routed = route_all(FAST, &messages);
    lap();
    are_routed &= route_all(PLAIN, &messages);
    lap();
    are_routed &= route_all(FAST, &messages);
    lap();
    loop {
        debug::exit(are_routed.then_some(()).ok_or(()));
    }
}
