//! What people ask of flat records.

use crate::Case;

/// Fields of `/feed/x`.
const FIELDS: &[&str] = &[
    "name",
    "@id",
    "tag[2]",
    "tag[last()]",
    "count(tag)",
    "price * 2",
    "concat(name, ' ', @id)",
    "substring-after(name, ' ')",
    "tag = name",
    "position()",
    "/feed/title",
    "../title",
    "../@id",
    "ancestor::feed/title",
    "price > ../limit[1]",
    "name = /feed/title[1]",
    "contains(name, /feed/title)",
    "preceding-sibling::h[1]",
    "preceding-sibling::title[1]",
    "preceding::h[1]",
    "preceding-sibling::x[1]/@id",
    "preceding-sibling::x[2]/name",
    "preceding-sibling::x[last()]",
    "price - preceding-sibling::x[1]/price",
    "following-sibling::x[1]/@id",
    "following-sibling::h",
    "following::name[1]",
    "boolean(following-sibling::x)",
    "count(preceding-sibling::*)",
    "count(preceding::x)",
    "sum(preceding-sibling::x/price)",
    "not(@v < preceding-sibling::x/@v)",
    "price > preceding::price",
    "@g != preceding-sibling::x/@g",
    "@ref = preceding-sibling::x/@id",
    "count(following-sibling::x)",
    "count(following::tag)",
    "sum(following-sibling::x/price)",
    "following-sibling::x[last()]/@id",
    "following-sibling::x[30]/@id",
    "preceding::x[25]/name",
    "price < following-sibling::x/price",
    "name(following-sibling::*[1])",
];

/// Fields for which every row waits until the document ends.
const WAITING_FIELDS: &[&str] = &[
    "last()",
    "price > ../limit",
    "/feed/footer",
    "count(../x)",
    "price div sum(/feed/x/price)",
    "boolean(following-sibling::footer)",
];

const QUERIES: &[&str] = &[
    "//x[price > 50]/name",
    "//x[tag = 't1'][1]/@id",
    "//x[position() mod 2 = 0]/@id",
    "//x[not(@v < preceding-sibling::x/@v)]",
    "//x[not(price <= preceding::price)]/@id",
    "//x[@g != preceding-sibling::x/@g]/@id",
    "//x[@g != preceding-sibling::x[1]/@g]/@id",
    "//x[not(@g = preceding-sibling::x/@g)]/@id",
    "//x[@v + 1 = following-sibling::x/@v]/@id",
    "//x[not(@v < following::x/@v)]/@id",
    "//x[contains(name, preceding-sibling::title)]/@id",
    "//x[name != /feed/title]/@id",
    "//x[price > number(../limit)]/@id",
    "//x[@ref = //x/@id]/name",
    "//x[count(preceding-sibling::x) = count(following-sibling::x)]/@id",
    "//h/following-sibling::x[position() < 20]/@id",
    "//x/following-sibling::x[position() < 20]/@id",
    "//x/preceding::x[position() > last() - 3]/@id",
    "//x[following-sibling::x[position() < 20]/price = price]/@id",
    "//key[. = 'k9']/following-sibling::string[1]",
    "//x[substring(name, 8) > 100]/@id",
    "//x[translate(tag, 't', '') = 3]/@id",
    "//x[last()]/name",
    "//tag/ancestor::x/@id",
    "sum(//price) div count(//x)",
];

pub(super) fn everyday() -> Vec<Case> {
    let case = |query: &str, field: Option<&str>, waits| Case {
        waits,
        ..Case::new(query, field)
    };
    let mut all = vec![case("//key", Some("following-sibling::string"), false)];
    for (fields, waits) in [(FIELDS, false), (WAITING_FIELDS, true)] {
        all.extend(
            fields
                .iter()
                .map(|&field| case("/feed/x", Some(field), waits)),
        );
    }
    all.extend(QUERIES.iter().map(|query| case(query, None, false)));
    all.push(case("//x[not(@v < ../x/@v)]/@id", None, true));
    all
}
