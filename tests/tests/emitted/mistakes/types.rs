#![deny(deprecated)]

#[derive(xpathc::Record)]
#[xpath("//person")]
struct Unkeyed {
    vars: std::collections::HashMap<String, u8>,
}

#[derive(xpathc::Record)]
#[xpath("//person")]
struct Misspelt {
    #[xpath("profile/age/")]
    age: u8,
}

#[derive(xpathc::Record)]
struct Outer {
    inner: Vec<Unbound>,
    set: std::collections::HashSet<u8>,
}

#[derive(xpathc::Record)]
struct Unbound {
    #[xpath("g:name")]
    name: String,
}

#[derive(xpathc::Record)]
enum Never {
    #[xpath("/a")]
    Some,
    #[xpath("/a/parent::b")]
    None,
}

xpathc::query_set!(mod twice, routes(a = "/a", a = "/b"));

fn main() {
    _ = (Unkeyed::from_xml(""), Unbound::read(""));
    let _: bool = xpathc::xpath!("sum(//price)").eval("<a/>").unwrap();
    xpathc::xpath!("/a/parent::b");
}
