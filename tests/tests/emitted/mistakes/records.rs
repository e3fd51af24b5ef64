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
struct OnlyDefault {
    #[xpath(default)]
    age: u8,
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

fn main() {}
