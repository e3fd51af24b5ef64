//! One small message, where the cost of starting matters as much as the cost per byte.

use super::writer::{Writer, put};

/// A SOAP 1.1 order of about 1 KB. Its body is in `urn:example:orders`, and its header in
/// `http://www.w3.org/2005/08/addressing`.
pub fn soap(seed: u64) -> String {
    let mut w = Writer::new(0, seed);
    w.text += "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";
    let envelope = "soap:Envelope xmlns:soap=\"http://schemas.xmlsoap.org/soap/envelope/\" \
                    xmlns:wsa=\"http://www.w3.org/2005/08/addressing\"";
    w.element(envelope, |w| {
        w.element("soap:Header", |w| {
            w.leaf("wsa:Action", |_| "urn:example:orders:PlaceOrder");
            w.leaf("wsa:MessageID", |w| {
                format!(
                    "urn:example:message:{}",
                    w.number(100_000_000..=999_999_999)
                )
            });
            w.leaf("wsa:To", |_| "https://orders.example/service");
        });
        w.element("soap:Body", |w| {
            w.element(
                "o:PlaceOrder xmlns:o=\"urn:example:orders\" priority=\"high\"",
                order,
            )
        });
    });
    w.text
}

fn order(w: &mut Writer) {
    let customer = format!("o:Customer id=\"c{}\"", w.number(10_000..=99_999));
    w.element(&customer, |w| {
        w.leaf("o:Name", |w| w.words(2..=2));
        w.leaf("o:Country", |w| w.pick(&["DE", "FR", "JP", "US"]));
    });
    w.element("o:Items", |w| {
        w.repeat(4..=4, |w| {
            let item = format!("o:Item sku=\"s{}\"", w.number(10_000..=99_999));
            w.element(&item, |w| {
                w.leaf("o:Quantity", |w| w.number(1..=9));
                w.leaf("o:Price", |w| {
                    format!("{}.{:02}", w.number(10..=99), w.number(0..=99))
                });
            });
        });
    });
    put!(
        w,
        "<o:Total currency=\"EUR\">{}.00</o:Total>\n",
        w.number(100..=999)
    );
    w.leaf("o:Placed", Writer::timestamp);
}

/// How many styles [`soap_in_style`] has.
pub const ENVELOPE_STYLES: usize = 5;

/// The same order as five toolkits might wrap it: they differ in the declaration, the prefixes, the
/// quotes, the namespaces that they declare, and the white space.
pub fn soap_in_style(seed: u64, style: usize) -> String {
    const SCHEMA: &str = " xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\" xmlns:wsa=";
    let changes: &[(&str, &str)] = match style % ENVELOPE_STYLES {
        0 => &[],
        1 => &[
            ("soap:", "s:"),
            (":soap=", ":s="),
            ("\n", ""),
            ("UTF", "utf"),
        ],
        2 => &[
            ("soap:", "SOAP-ENV:"),
            (":soap=", ":SOAP-ENV="),
            (" xmlns:wsa=", SCHEMA),
        ],
        3 => &[
            ("soap:", "env:"),
            (":soap=", ":env="),
            ("\"", "'"),
            ("\n<", "\n  <"),
        ],
        _ => &[
            ("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n", ""),
            ("wsa", "a"),
            ("\n", "\r\n"),
        ],
    };
    let change = |text: String, (from, to): &(&str, &str)| text.replace(from, to);
    changes.iter().fold(soap(seed), change)
}
