//! What the firmware does with a stream. `examples/host.rs` runs the same on a host.

#![no_std]

use xpathc::{ErrorKind, Port, ReadError};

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
    mut print: impl FnMut(&str),
) {
    let mut port = Port::<_, 4>::new(input);
    loop {
        match router.read_message(&mut port) {
            Ok(Some(routes)) => {
                print(router.captured(routes::Capture::Id).unwrap_or("-"));
                print(":");
                for route in routes.iter() {
                    print(" ");
                    print(route.name());
                }
            }
            Err(ReadError::Message(error)) if error.kind() == ErrorKind::Limit => {
                print("too large")
            }
            Err(ReadError::Message(_)) => print("ill-formed"),
            _ => return,
        }
        print("\n");
    }
}
