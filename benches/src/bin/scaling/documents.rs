//! The documents that cases run on, each of about the `size` that is asked for.

use std::fmt::Write;

/// A flat document: a header, and then records with a few headings and pairs among them.
pub fn feed(size: usize) -> String {
    let mut text = String::from("<feed id='f'><title>Spring</title><limit>50</limit>\n");
    for id in 1_u64.. {
        if text.len() >= size {
            break;
        }
        let (v, g) = (id * 7919 % 1000, id / 400 % 3);
        if id % 100 == 1 {
            _ = writeln!(text, "<h>Part {id}</h>");
        }
        _ = writeln!(
            text,
            "<x id='i{id}' ref='i{}' v='{v}' g='g{g}'><name>Spring {id}</name><price>{}</price>\
             <tag>t{}</tag><tag>t{g}</tag></x>",
            id / 2,
            v % 97,
            id % 7
        );
        if id % 3 == 0 {
            _ = writeln!(text, "<key>k{id}</key><string>s{id}</string>");
        }
    }
    text + "</feed>"
}

/// Sections within sections. The largest is just within the default limit on depth.
pub fn deep(size: usize) -> String {
    let (depth, filler) = (size / 310, ".".repeat(240));
    let open = |level: usize| {
        format!(
            "<a k='{}' id='i{level}'><t>{}</t><b n='{level}'/><p>{filler}</p>",
            level % 7,
            level % 97
        )
    };
    format!(
        "<r>{}{}</r>",
        String::from_iter((0..depth).map(open)),
        "</a>".repeat(depth)
    )
}

/// One start tag with many attributes.
pub fn wide_tag(size: usize) -> String {
    format!(
        "<a{}/>",
        String::from_iter((0..size / 100).map(|number| format!(" k{number}='{number}'")))
    )
}

/// Many names in a namespace whose URI is half of the document.
pub fn long_uri(size: usize) -> String {
    format!(
        "<r xmlns:p='{}'>{}</r>",
        "u".repeat(size / 2),
        "<a p:k='1'><p:b/></a>".repeat(size / 42)
    )
}
