//! A small NETCONF server on standard input and output, as `sshd` would start one.
//!
//! It keeps a table of ports and their MTUs. It speaks both framings, and the router that reads the
//! requests needs no heap. `client.py` drives it with `ncclient`.

use std::collections::BTreeMap;
use std::error::Error;
use std::io::{self, Read, Write};

use xpathc::Framing;

xpathc::query_set!(
    mod rpc,
    default_ns("urn:ietf:params:xml:ns:netconf:base:1.0"),
    ns(p = "urn:example:ports"),
    routes(
        chunked_hello = "/hello/capabilities/capability[normalize-space() = 'urn:ietf:params:netconf:base:1.1']",
        hello = "/hello",
        edit = "/rpc/edit-config[target/running]",
        get = "/rpc/get-config[source/running]",
        close = "/rpc/close-session",
    ),
    captures(id = "/rpc/@message-id"),
    rows(port = "/rpc/edit-config/*:config/p:ports/p:port" { name = "p:name", mtu = "p:mtu" }),
);

use rpc::{Capture, Route, Row};

const BASE: &str = "urn:ietf:params:xml:ns:netconf:base:1.0";

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('"', "&quot;")
}

fn send(message: &str, is_chunked: bool) -> io::Result<()> {
    let mut output = io::stdout();
    match is_chunked {
        true => write!(output, "\n#{}\n{message}\n##\n", message.len())?,
        false => write!(output, "{message}]]>]]>")?,
    }
    output.flush()
}

fn refusal(tag: &str, message: &str) -> String {
    format!(
        "<rpc-error><error-type>rpc</error-type><error-tag>{tag}</error-tag>\
         <error-severity>error</error-severity><error-message>{}</error-message></rpc-error>",
        escaped(message)
    )
}

fn data(ports: &BTreeMap<String, u16>) -> String {
    let port = |(name, mtu): (&String, _)| {
        format!(
            "<port><name>{}</name><mtu>{mtu}</mtu></port>",
            escaped(name)
        )
    };
    let ports = String::from_iter(ports.iter().map(port));
    format!("<data><ports xmlns='urn:example:ports'>{ports}</ports></data>")
}

fn main() -> Result<(), Box<dyn Error>> {
    let capabilities = ["base:1.0", "base:1.1", "capability:writable-running:1.0"]
        .map(|name| format!("<capability>urn:ietf:params:netconf:{name}</capability>"))
        .concat();
    send(
        &format!(
            "<hello xmlns='{BASE}'><capabilities>{capabilities}</capabilities><session-id>1</session-id></hello>"
        ),
        false,
    )?;
    let mut router = rpc::Router::<8, 256>::framed(Framing::NetconfChunked);
    let (mut ports, mut staged, mut is_chunked) = (BTreeMap::new(), Vec::new(), false);
    let mut buffer = [0; 64];
    while let length @ 1.. = io::stdin().read(&mut buffer)? {
        let mut piece = &buffer[..length];
        loop {
            // A message may turn out to be bad after its first rows, so they are only staged.
            let next = router.next_message_with(&mut piece, |Row::Port { name, mtu }| {
                staged.push(
                    name.map(String::from)
                        .zip(mtu.and_then(|mtu| mtu.trim().parse().ok())),
                );
            });
            let Some(outcome) = next.transpose() else {
                break;
            };
            let edits: Option<Vec<_>> = staged.drain(..).collect();
            let route = outcome.map(|routes| routes.first());
            let body = match (&route, edits) {
                (Ok(Some(hello @ (Route::Hello | Route::ChunkedHello))), _) => {
                    is_chunked = *hello == Route::ChunkedHello;
                    continue;
                }
                (Ok(Some(Route::Edit)), None) => {
                    refusal("invalid-value", "a port needs a name and an MTU")
                }
                (Ok(Some(Route::Edit)), Some(edits)) => {
                    ports.extend(edits);
                    "<ok/>".to_owned()
                }
                (Ok(Some(Route::Get)), _) => data(&ports),
                (Ok(Some(Route::Close)), _) => "<ok/>".to_owned(),
                (Ok(None), _) => refusal("operation-not-supported", "no route matches"),
                (Err(error), _) => refusal("malformed-message", &error.to_string()),
            };
            let id = router.captured(Capture::Id);
            let id = id.map_or(String::new(), |id| {
                format!(" message-id=\"{}\"", escaped(id))
            });
            send(
                &format!("<rpc-reply xmlns='{BASE}'{id}>{body}</rpc-reply>"),
                is_chunked,
            )?;
            if matches!(route, Ok(Some(Route::Close))) {
                return Ok(());
            }
        }
    }
    Ok(())
}
