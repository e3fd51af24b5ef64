//! A flat document: a header, and then records with a few headings and pairs among them.

use std::fmt::Write;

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
