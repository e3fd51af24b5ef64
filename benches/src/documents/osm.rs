//! An OpenStreetMap extract: nearly everything is an attribute.

use super::writer::{Writer, put};

/// An OpenStreetMap-shaped document of about `size` bytes.
pub fn osm(size: usize, seed: u64) -> String {
    let mut w = Writer::new(size, seed);
    w.text += "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";
    w.element("osm version=\"0.6\" generator=\"xpathc-benches\"", |w| {
        let mut id = 20_000_000;
        w.fill(size / 100 * 64, &mut id, node);
        let nodes = 20_000_000..=id;
        w.fill(size / 100 * 97, &mut id, |w, id| {
            put!(w, "  <way id=\"{id}\" {}>\n", edit(w));
            w.repeat(2..=14, |w| {
                put!(w, "    <nd ref=\"{}\"/>\n", w.number(nodes.clone()))
            });
            w.repeat(1..=5, tag);
            w.text += "  </way>\n";
        });
        w.fill(size, &mut id, |w, id| {
            put!(w, "  <relation id=\"{id}\" {}>\n", edit(w));
            w.repeat(2..=20, |w| {
                let role = w.pick(&["", "stop", "platform"]);
                put!(
                    w,
                    "    <member type=\"node\" ref=\"{}\" role=\"{role}\"/>\n",
                    w.number(nodes.clone())
                );
            });
            w.repeat(2..=6, tag);
            w.text += "  </relation>\n";
        });
    });
    w.text
}

/// Only nodes. Two in five have tags, in any order, and no key comes twice in a node.
pub fn places(size: usize, seed: u64) -> String {
    let mut w = Writer::new(size, seed);
    w.element("osm version=\"0.6\"", |w| {
        w.fill(size, &mut 20_000_000, place)
    });
    w.text
}

fn place(w: &mut Writer, id: usize) {
    open_node(w, id);
    if !w.chance(40) {
        w.text += "/>\n";
        return;
    }
    w.text += ">\n";
    let mut keys = vec![
        "amenity",
        "name",
        "operator",
        "opening_hours",
        "addr:city",
        "website",
    ];
    w.repeat(1..=5, |w| {
        let key = keys.swap_remove(w.number(0..=keys.len() - 1));
        put!(w, "    <tag k=\"{key}\" v=\"{}\"/>\n", w.words(1..=3));
    });
    w.text += "  </node>\n";
}

fn edit(w: &mut Writer) -> String {
    let (version, changeset, uid) = (
        w.number(1..=12),
        w.number(100_000..=150_000_000),
        w.number(100..=9_999_999),
    );
    format!(
        "version=\"{version}\" timestamp=\"{}\" changeset=\"{changeset}\" uid=\"{uid}\" user=\"{}\"",
        w.timestamp(),
        w.word()
    )
}

fn open_node(w: &mut Writer, id: usize) {
    let (lat, lon) = (w.number(0..=9_999_999), w.number(0..=9_999_999));
    put!(
        w,
        "  <node id=\"{id}\" lat=\"52.{lat:07}\" lon=\"13.{lon:07}\" {}",
        edit(w)
    );
}

fn node(w: &mut Writer, id: usize) {
    open_node(w, id);
    if w.chance(12) {
        w.text += ">\n";
        w.repeat(1..=6, tag);
        w.text += "  </node>\n";
    } else {
        w.text += "/>\n";
    }
}

fn tag(w: &mut Writer) {
    let (key, value) = match w.number(0..=6) {
        0 => (
            "highway",
            w.pick(&["residential", "service", "footway", "primary"])
                .into(),
        ),
        1 => (
            "amenity",
            w.pick(&["cafe", "bench", "school", "parking"]).into(),
        ),
        2 => ("building", "yes".into()),
        3 => ("addr:housenumber", w.number(1..=200).to_string()),
        4 => ("maxspeed", w.pick(&["30", "50", "70"]).into()),
        5 => (
            "addr:street",
            w.word() + w.pick(&["weg", "platz", "allee", "straße"]),
        ),
        _ if w.chance(5) => ("name", format!("{} &amp; {}", w.word(), w.word())),
        _ => ("name", w.words(1..=3)),
    };
    put!(w, "    <tag k=\"{key}\" v=\"{value}\"/>\n");
}
