//! Routes a few messages as if they came from a serial port, and prints the routes of each.

#![no_std]
#![no_main]

use cortex_m_semihosting::{debug, hio};

mod routes {
    include!(concat!(env!("OUT_DIR"), "/routes.rs"));
}

/// Room for 16 levels, and for tags of 320 bytes.
type Router = routes::Router<16, 320>;

const ENVELOPE: &str = "<s:Envelope xmlns:s='http://www.w3.org/2003/05/soap-envelope' \
    xmlns:a='http://www.w3.org/2005/08/addressing' xmlns='urn:device'>";

const CONTENTS: [&str; 8] = [
    "<s:Body><Report><Temperature>85.75</Temperature></Report></s:Body>",
    "<s:Body><Report><Temperature>85.5</Temperature></Report></s:Body>",
    "<s:Header><Priority level='9' s:mustUnderstand='true'/><a:Action>urn:device:reboot</a:Action></s:Header><s:Body/>",
    "<s:Body><x><x><x><x><x><x><x><x><x><x><x><x><x><x><x>",
    "<s:Header><a:ReplyTo><a:Address/></a:ReplyTo></s:Header><s:Body><Set><Valve state='open'/></Set></s:Body>",
    "<s:Body><Update/><s:Fault/></s:Body>",
    "<s:Header><Signature/></s:Header><s:Body><Update/></s:Body>",
    "<s:Body></s:Header>",
];

fn route(router: &mut Router, content: &str) -> Result<routes::RouteSet, xpathc::Error> {
    for part in [ENVELOPE, content, "</s:Envelope>"] {
        part.as_bytes()
            .chunks(7)
            .try_for_each(|piece| router.feed(piece))?;
    }
    router.finish()
}

#[cortex_m_rt::entry]
fn main() -> ! {
    // `entry` turns this into a `&'static mut`.
    static mut ROUTER: Router = Router::new();

    let printed = hio::hstdout().and_then(|mut console| {
        let mut print = |text: &str| console.write_all(text.as_bytes());
        CONTENTS.iter().try_for_each(|content| {
            match route(ROUTER, content) {
                Ok(routes) => print("routes:").and_then(|()| {
                    routes
                        .iter()
                        .flat_map(|route| [" ", route.name()])
                        .try_for_each(&mut print)
                }),
                Err(error) if error.kind() == xpathc::ErrorKind::Limit => print("too large"),
                Err(_) => print("ill-formed"),
            }?;
            print("\n")
        })
    });
    exit(printed)
}

fn exit(status: debug::ExitStatus) -> ! {
    loop {
        debug::exit(status);
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    exit(debug::EXIT_FAILURE)
}
