#[derive(xpathc::Record)]
#[xpath("/a/b", memory(depth))]
struct Counted {
    #[xpath("last()")]
    of: u8,
}

#[derive(xpathc::Record)]
#[xpath("//person")]
struct Unknown {
    #[xpath("age", defualt)]
    age: u8,
}

#[derive(xpathc::Record)]
#[xpath("//person")]
struct LineOfField {
    #[xpath("age", line)]
    age: u64,
}

#[derive(xpathc::Record)]
#[xpath("/feed/entry", default_ns("urn:atom"))]
struct Entry {
    #[xpath("author")]
    author: Option<Silent>,
    #[xpath("editor")]
    editor: Option<Meant>,
    #[xpath("link")]
    links: Vec<OnlyAttributes>,
}

#[derive(xpathc::Record)]
struct Silent {
    #[xpath("name")]
    name: Option<String>,
}

#[derive(xpathc::Record)]
#[xpath(default_ns(""))]
struct Meant {
    #[xpath("name")]
    name: Option<String>,
}

#[derive(xpathc::Record)]
struct OnlyAttributes {
    #[xpath("@href")]
    href: String,
}

#[derive(xpathc::Record)]
enum Thing {
    #[xpath("/osm/node[")]
    Node(String),
}

#[derive(xpathc::Record)]
struct Sorted {
    #[xpath("sort(name)")]
    names: Vec<String>,
}

#[derive(xpathc::Record)]
struct KeyedList {
    #[xpath("var", key = "@name")]
    vars: Vec<u8>,
}

#[derive(xpathc::Record)]
struct BadKey {
    #[xpath("var", key = "@")]
    vars: std::collections::BTreeMap<u8, u8>,
}

#[derive(xpathc::Record)]
struct BothKinds {
    #[xpath(xml, inner_xml)]
    notes: String,
}

#[derive(xpathc::Record)]
enum Mixed {
    #[xpath("/a")]
    Node,
    #[xpath(value = "OPEN")]
    Open,
}

#[derive(xpathc::Record)]
enum Twice {
    Open,
    #[xpath(value = "Open")]
    Again,
}

#[derive(xpathc::Record)]
enum Laden {
    #[xpath(value = "OPEN")]
    Open(u8),
}

#[derive(xpathc::Record)]
#[xpath(default_ns(all))]
struct Everywhere {
    name: String,
}

#[derive(xpathc::Record)]
#[xpath(default_ns("urn:1", "urn:2"), policy("G !secret"))]
struct Judged {
    name: String,
}

#[xpathc::defaults(memory(depth))]
mod bounded {}

#[xpathc::defaults(lang(xpath))]
struct NoModule {}

fn main() {}
