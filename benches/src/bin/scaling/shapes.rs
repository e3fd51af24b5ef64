//! Joins, groups, wide rows and deep documents: the shapes on which a plain evaluation is quadratic.

use xpathc_interpreter::Language;

use crate::Case;
use crate::documents::{deep, long_uri, wide_tag};

/// Queries in XPath 3.1, each perhaps with a field.
const XPATH3: &[(&str, Option<&str>)] = &[
    ("//x", Some("//x[@id = current()/@ref]/name")),
    ("//x", Some("count(../x[@g = current()/@g])")),
    ("//x", Some("//x[@id = current()/@ref][1]/local-name()")),
    ("//x", Some("(//x)[xs:integer(current()/@v)]/@id")),
    ("//x", Some("price div max(//price)")),
    ("/feed", Some("max(x/price)")),
    ("/feed", Some("string-length(string-join(x/name, ','))")),
    ("/feed", Some("x/upper-case(name) = x/upper-case(@id)")),
    ("count(//x[price = max(//price)])", None),
    ("count(//x[some $y in //x satisfies $y/@id = @ref])", None),
    ("for $x in //x return //x[@id = $x/@ref]/@v", None),
    (
        "for $r in distinct-values(//x/@ref) return count(//x[@ref = $r])",
        None,
    ),
    ("count(//x/path())", None),
    (
        "let $all := //x return count(for $k in 1 to count($all) return $all[$k])",
        None,
    ),
];

/// Fields of the whole feed as one row.
const WIDE: &[&str] = &[
    "count(.//x//tag)",
    "x/name = x/@id",
    "x/price > x/@v",
    "sum(x[tag = 't1']/price)",
];

pub(super) fn all() -> Vec<Case> {
    let in_xpath3 = |query, field| Case {
        language: Language::XPath3,
        ..Case::new(query, field)
    };
    let on = |document, query, field| Case {
        document,
        ..Case::new(query, field)
    };
    let mut all = Vec::from_iter(XPATH3.iter().map(|&(query, field)| in_xpath3(query, field)));
    all.extend(WIDE.iter().map(|&field| Case::new("/feed", Some(field))));
    all.extend([
        Case {
            waits: false,
            ..in_xpath3(
                "for $g in distinct-values(//x/@g) return sum(//x[@g = $g]/price)",
                None,
            )
        },
        Case {
            waits: false,
            ..Case::new("/feed[contains(title, 'Autumn')]/x", None)
        },
        Case {
            waits: false,
            ..Case::new("/feed/x", Some("count(following-sibling::x[1])"))
        },
        Case::new("//x", Some("string-length(..)")),
        on(deep, "//a", Some("ancestor::a/@k")),
        on(deep, "//a", Some("ancestor::a/t")),
        on(deep, "/r", Some("count(.//a//b)")),
        Case {
            takes_paths: true,
            ..on(deep, "//a[not(a)]", None)
        },
        on(wide_tag, "count(//@*[. = ../@k5])", None),
        on(long_uri, "count(//a[* = @*])", None),
    ]);
    all
}
