//! The auction site of the XMark benchmark: its elements, nesting and proportions.

use super::writer::{Writer, put};

const COUNTRIES: [&str; 6] = [
    "United States",
    "United States",
    "United States",
    "Germany",
    "Kenya",
    "Viet Nam",
];

/// An XMark-shaped document of about `size` bytes, at about 70 bytes per element.
pub fn xmark(size: usize, seed: u64) -> String {
    let mut w = Writer::new(size, seed);
    let until = |permille: usize| size / 1000 * permille;
    w.text += "<?xml version=\"1.0\" standalone=\"yes\"?>\n";
    w.element("site", |w| {
        let (mut items, mut people) = (0, 0);
        w.element("regions", |w| {
            let regions = [
                ("africa", 12),
                ("asia", 57),
                ("australia", 107),
                ("europe", 243),
                ("namerica", 470),
                ("samerica", 493),
            ];
            for (region, end) in regions {
                w.element(region, |w| w.fill(until(end), &mut items, item));
            }
        });
        w.element("categories", |w| w.fill(until(505), &mut 0, category));
        w.element("catgraph", |w| {
            w.fill(until(506), &mut 0, |w, id| {
                put!(
                    w,
                    "<edge from=\"category{id}\" to=\"category{}\"/>\n",
                    w.number(0..=999)
                )
            });
        });
        w.element("people", |w| w.fill(until(607), &mut people, person));
        let site = Site { items, people };
        w.element("open_auctions", |w| {
            w.fill(until(860), &mut 0, |w, id| site.open_auction(w, id))
        });
        w.element("closed_auctions", |w| {
            w.fill(size, &mut 0, |w, _| site.closed_auction(w))
        });
    });
    w.text
}

fn date(w: &mut Writer) -> String {
    format!(
        "{:02}/{:02}/{}",
        w.number(1..=12),
        w.number(1..=28),
        w.number(1998..=2001)
    )
}

fn money(w: &mut Writer) -> String {
    format!("{}.{:02}", w.number(1..=300), w.number(0..=99))
}

fn address(w: &mut Writer) -> String {
    format!("mailto:{}@{}.example", w.word(), w.word())
}

fn marked_up(w: &mut Writer, depth: usize) {
    put!(w, "{} ", w.words(if depth == 0 { 1..=86 } else { 1..=14 }));
    while w.chance(if depth == 0 { 52 } else { 9 }) {
        let name = w.pick(&["bold", "emph", "keyword"]);
        put!(w, "<{name}> ");
        marked_up(w, depth + 1);
        put!(
            w,
            "</{name}> {} ",
            w.words(0..=if depth == 0 { 60 } else { 6 })
        );
    }
}

fn text(w: &mut Writer) {
    w.element("text", |w| {
        marked_up(w, 0);
        w.text.push('\n');
    });
}

fn paragraphs(w: &mut Writer, depth: usize) {
    if depth < 2 && w.chance(28) {
        w.element("parlist", |w| {
            w.repeat(2..=4, |w| {
                w.element("listitem", |w| paragraphs(w, depth + 1))
            })
        });
    } else {
        text(w);
    }
}

fn description(w: &mut Writer) {
    w.element("description", |w| paragraphs(w, 0));
}

fn item(w: &mut Writer, id: usize) {
    let featured = if w.chance(10) {
        " featured=\"yes\""
    } else {
        ""
    };
    w.element(&format!("item id=\"item{id}\"{featured}"), |w| {
        w.leaf("location", |w| w.pick(&COUNTRIES));
        w.leaf("quantity", |w| w.number(1..=2));
        w.leaf("name", |w| w.words(1..=4));
        w.leaf("payment", |w| {
            w.pick(&[
                "Creditcard",
                "Money order, Creditcard, Cash",
                "Personal Check, Cash",
                "",
            ])
        });
        description(w);
        w.leaf("shipping", |w| {
            w.pick(&[
                "Will ship internationally",
                "Buyer pays fixed shipping charges, See description for charges",
            ])
        });
        w.repeat(1..=7, |w| {
            put!(
                w,
                "<incategory category=\"category{}\"/>\n",
                w.number(0..=999)
            )
        });
        w.element("mailbox", |w| w.repeat(0..=2, mail));
    });
}

fn mail(w: &mut Writer) {
    w.element("mail", |w| {
        w.leaf("from", |w| format!("{} {}", w.words(2..=2), address(w)));
        w.leaf("to", |w| format!("{} {}", w.words(2..=2), address(w)));
        w.leaf("date", date);
        text(w);
    });
}

fn category(w: &mut Writer, id: usize) {
    w.element(&format!("category id=\"category{id}\""), |w| {
        w.leaf("name", |w| w.words(1..=4));
        description(w);
    });
}

fn person(w: &mut Writer, id: usize) {
    w.element(&format!("person id=\"person{id}\""), |w| {
        w.leaf("name", |w| w.words(2..=2));
        w.leaf("emailaddress", address);
        w.repeat(0..=1, |w| {
            w.leaf("phone", |w| {
                format!(
                    "+{} ({}) {}",
                    w.number(0..=99),
                    w.number(10..=999),
                    w.number(100_000..=99_999_999)
                )
            })
        });
        w.repeat(0..=1, |w| {
            w.element("address", |w| {
                w.leaf("street", |w| {
                    format!("{} {} St", w.number(1..=99), w.word())
                });
                w.leaf("city", Writer::word);
                w.leaf("country", |w| w.pick(&COUNTRIES));
                w.repeat(0..=1, |w| w.leaf("province", Writer::word));
                w.leaf("zipcode", |w| w.number(1..=40));
            });
        });
        w.repeat(0..=1, |w| {
            w.leaf("homepage", |w| {
                format!("http://www.{}.example/~{}", w.word(), w.word())
            })
        });
        w.repeat(0..=1, |w| {
            w.leaf("creditcard", |w| {
                [(); 4]
                    .map(|()| w.number(1000..=9999).to_string())
                    .join(" ")
            })
        });
        w.repeat(0..=1, profile);
        w.repeat(0..=1, |w| {
            w.element("watches", |w| {
                w.repeat(0..=8, |w| {
                    put!(
                        w,
                        "<watch open_auction=\"open_auction{}\"/>\n",
                        w.number(0..=9999)
                    )
                })
            });
        });
    });
}

fn profile(w: &mut Writer) {
    let tag = format!(
        "profile income=\"{}.{:02}\"",
        w.number(9876..=99_999),
        w.number(0..=99)
    );
    w.element(&tag, |w| {
        w.repeat(0..=6, |w| {
            put!(
                w,
                "<interest category=\"category{}\"/>\n",
                w.number(0..=999)
            )
        });
        w.repeat(0..=1, |w| {
            w.leaf("education", |w| {
                w.pick(&["High School", "College", "Graduate School", "Other"])
            })
        });
        w.repeat(0..=1, |w| w.leaf("gender", |w| w.pick(&["male", "female"])));
        w.leaf("business", |w| w.pick(&["Yes", "No"]));
        w.repeat(0..=1, |w| w.leaf("age", |w| w.number(18..=70)));
    });
}

/// What auctions refer to.
struct Site {
    items: usize,
    people: usize,
}

impl Site {
    fn person(&self, w: &mut Writer, role: &str) {
        put!(
            w,
            "<{role} person=\"person{}\"/>\n",
            w.number(0..=self.people.saturating_sub(1))
        );
    }

    fn item(&self, w: &mut Writer) {
        put!(
            w,
            "<itemref item=\"item{}\"/>\n",
            w.number(0..=self.items.saturating_sub(1))
        );
    }

    fn annotation(&self, w: &mut Writer) {
        w.element("annotation", |w| {
            self.person(w, "author");
            description(w);
            w.leaf("happiness", |w| w.number(1..=10));
        });
    }

    fn bidder(&self, w: &mut Writer) {
        w.element("bidder", |w| {
            w.leaf("date", date);
            w.leaf("time", |w| w.timestamp()[11..19].to_owned());
            self.person(w, "personref");
            w.leaf("increase", money);
        });
    }

    fn open_auction(&self, w: &mut Writer, id: usize) {
        w.element(&format!("open_auction id=\"open_auction{id}\""), |w| {
            w.leaf("initial", money);
            w.repeat(0..=1, |w| w.leaf("reserve", money));
            w.repeat(0..=10, |w| self.bidder(w));
            w.leaf("current", money);
            w.repeat(0..=1, |w| w.leaf("privacy", |w| w.pick(&["Yes", "No"])));
            self.item(w);
            self.person(w, "seller");
            self.annotation(w);
            w.leaf("quantity", |w| w.number(1..=2));
            w.leaf("type", |w| w.pick(&["Regular", "Featured"]));
            w.element("interval", |w| {
                w.leaf("start", date);
                w.leaf("end", date);
            });
        });
    }

    fn closed_auction(&self, w: &mut Writer) {
        w.element("closed_auction", |w| {
            self.person(w, "seller");
            self.person(w, "buyer");
            self.item(w);
            w.leaf("price", money);
            w.leaf("date", date);
            w.leaf("quantity", |w| w.number(1..=2));
            w.leaf("type", |w| w.pick(&["Regular", "Featured"]));
            self.annotation(w);
        });
    }
}
