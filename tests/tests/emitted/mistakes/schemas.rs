#![deny(deprecated)]

xpathc::xpath!(struct Misspelt = "//item/nmae", schema("auctions.xsd"));
xpathc::xpath!(struct Elsewhere = "//person[age > 40]", sample("auctions.xml"));
xpathc::xpath!(struct Attribute = "//item/id", schema("auctions.xsd"));
xpathc::xpath!(struct Namespace = "/order/total", sample("order.xml"));
xpathc::xpath!(struct Malformed = "/a", schema("broken.dtd"));

xpathc::query_set!(mod set, routes(cash = "//item[payment = 'cash']"), schema("auctions.xsd"));

#[derive(xpathc::Record)]
#[xpath("//person", schema("auctions.xsd"))]
struct Person {
    #[xpath("@id")]
    id: String,
    #[xpath("profile/age")]
    age: u8,
    #[xpath("profile/age", default)]
    age_or_zero: u8,
    #[xpath("watches/watch/@item")]
    watch: Option<String>,
    #[xpath("watches/watch/@item")]
    watches: Vec<String>,
}

#[derive(xpathc::Record)]
#[xpath(schema("auctions.xsd"))]
struct Nested {
    #[xpath("@incme")]
    income: f64,
}

#[derive(xpathc::Record)]
#[xpath(schema("auctions.xsd"))]
enum Thing {
    #[xpath("/site/items/item")]
    Item,
    #[xpath("/site/people/preson")]
    Person,
}

#[xpathc::defaults(schema("auctions.xsd"), default_ns("urn:older", ""))]
mod model {
    #[derive(xpathc::Record)]
    #[xpath("/site")]
    struct Site {
        #[xpath("people/person")]
        people: Vec<Person>,
        #[xpath("items/item")]
        items: Vec<Item>,
        #[xpath("people")]
        outside: super::Outside,
    }

    #[derive(xpathc::Record)]
    struct Person {
        #[xpath("@id")]
        id: String,
        profile: Option<Box<Profile>>,
    }

    #[derive(xpathc::Record)]
    struct Profile {
        age: u8,
    }

    #[derive(xpathc::Record)]
    struct Item {
        #[xpath("profile/age")]
        misplaced: Option<u8>,
    }
}

#[derive(xpathc::Record)]
#[xpath(default_ns(""))]
struct Outside {
    nmae: Option<String>,
}

fn main() {}
