//! What the firmware does with a stream. `examples/host.rs` runs the same on a host.

#![no_std]

use xpathc::{ErrorKind, Port, ReadError};

/// The vectors of the board's interrupts, of which the firmware enables none. By default there are 240.
#[cfg(target_os = "none")]
#[unsafe(link_section = ".vector_table.interrupts")]
#[unsafe(no_mangle)]
static __INTERRUPTS: [usize; 1] = [0];

/// The items that `build.rs` generates.
pub mod routes {
    include!(concat!(env!("OUT_DIR"), "/routes.rs"));
}

/// Room for 16 levels, tags of 320 bytes with 8 attributes, and an id of 64 bytes. It remembers so
/// many `TAGS`, and takes no DOCTYPE, which SOAP forbids.
pub type Router<const TAGS: usize> = routes::Router<16, 320, 8, TAGS, false, 64>;

/// Prints a line for each message, up to the end of the input.
pub fn serve<const TAGS: usize>(
    router: &mut Router<TAGS>,
    input: impl embedded_io::Read,
    mut print: impl FnMut(&[u8]),
) {
    let mut port = Port::<_, 4>::new(input);
    loop {
        match router.read_message(&mut port) {
            Ok(Some(routes)) => {
                print(router.captured_bytes(routes::Capture::Id).unwrap_or(b"-"));
                print(b":");
                for route in routes.iter() {
                    print(b" ");
                    print(route.name().as_bytes());
                }
            }
            Err(ReadError::Message(error)) if error.kind() == ErrorKind::Limit => {
                print(b"too large")
            }
            Err(ReadError::Message(_)) => print(b"ill-formed"),
            _ => return,
        }
        print(b"\n");
    }
}
