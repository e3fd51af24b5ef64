//! Prints what the firmware should, for the stream on standard input. It uses the fast path.

use std::io::{self, Read};

use router_firmware::{Router, serve};

fn main() -> io::Result<()> {
    let mut stream = Vec::new();
    io::stdin().read_to_end(&mut stream)?;
    serve(&mut Router::<64>::new(), &stream[..], |text| {
        print!("{}", String::from_utf8_lossy(text))
    });
    Ok(())
}
