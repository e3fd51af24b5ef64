//! Rows that give a cache of tags little to learn, or much.

use super::writer::{Writer, put};

/// How the rows of [`rows`] are written.
#[derive(Clone, Copy)]
pub enum Shape {
    /// So many attributes, always in one order.
    Attributes(usize),
    /// Twenty attributes, in a new order each time.
    Shuffled,
    /// Four attributes, and children whose names never repeat.
    FreshNames,
}

/// Elements `/rows/row`, which have the attributes `a0` to `a3` at least.
pub fn rows(shape: Shape, size: usize, seed: u64) -> String {
    let mut w = Writer::new(size, seed);
    w.element("rows", |w| w.fill(size, &mut 1, |w, id| row(w, shape, id)));
    w.text
}

fn row(w: &mut Writer, shape: Shape, id: usize) {
    let mut order = Vec::from_iter(match shape {
        Shape::Attributes(count) => 0..count,
        Shape::Shuffled => 0..20,
        Shape::FreshNames => 0..4,
    });
    if let Shape::Shuffled = shape {
        for last in 1..order.len() {
            order.swap(last, w.number(0..=last));
        }
    }
    w.text += "<row";
    for number in order {
        put!(w, " a{number}=\"{}\"", w.word());
    }
    if let Shape::FreshNames = shape {
        w.text += ">\n";
        for child in 0..4 {
            w.leaf(&format!("n{id}-{child}"), Writer::word);
        }
        w.text += "</row>\n";
    } else {
        w.text += "/>\n";
    }
}
