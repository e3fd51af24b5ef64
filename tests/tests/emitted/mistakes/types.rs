#![deny(deprecated)]

#[derive(xpathc::Record)]
#[xpath("//person")]
struct Unmarked {
    id: String,
}

#[derive(xpathc::Record)]
#[xpath("//person")]
struct Misspelt {
    #[xpath("profile/age/")]
    age: u8,
}

xpathc::query_set!(mod twice, routes(a = "/a", a = "/b"));

fn main() {
    let _: bool = xpathc::xpath!("sum(//price)").eval("<a/>").unwrap();
    xpathc::xpath!("/a/parent::b");
}
