//! A merchant's feed of offers, with all that makes XML awkward to read.

use super::writer::{Writer, put};

/// Offers in two namespaces under a header, with CDATA, a few comments, and lines that end in CRLF.
pub fn feed(size: usize, seed: u64) -> String {
    let mut w = Writer::new(size, seed);
    w.text += "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n";
    w.text += "<offers xmlns=\"urn:example:offers\" xmlns:m=\"urn:example:merchant\">\r\n";
    put!(w, "  <seller>{}</seller>\r\n", w.word());
    w.fill(size, &mut 1, offer);
    w.text += "</offers>\r\n";
    w.text
}

fn offer(w: &mut Writer, id: usize) {
    if w.chance(2) {
        put!(w, "  <!-- {} -->\r\n", w.words(1..=3));
    }
    let section = |text: String| format!("<![CDATA[{text}]]>");
    let children = [
        ("m:sku", id.to_string()),
        ("headline", section(w.words(2..=7))),
        (
            "details",
            section(format!("<b>{}</b> {}", w.word(), w.words(7..=39))),
        ),
        ("m:maker", section(w.word())),
        ("m:state", w.pick(&["new", "used"]).into()),
        (
            "m:cost",
            format!("{}.{:02} EUR", w.number(1..=999), w.number(0..=99)),
        ),
    ];
    w.text += "  <offer>\r\n";
    for (name, content) in children {
        put!(w, "    <{name}>{content}</{name}>\r\n");
    }
    w.text += "  </offer>\r\n";
}
