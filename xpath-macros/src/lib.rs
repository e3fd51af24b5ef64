//! The procedural macros of `xpathc`. Depend on `xpathc`, which re-exports them.

mod arguments;
mod defaults;
mod functions;
mod query;
mod record;
mod report;
mod schema;
mod set;

use proc_macro::TokenStream;

/// Compiles a query. Its value is a `Query` if it selects nodes, and a `Scalar` otherwise.
///
/// ```
/// use xpathc::xpath;
///
/// let rich = xpath!("//p:person[@income > $min]/p:name", ns(p = "urn:people"), vars(min = 50_000.0), memory(depth));
/// let xml = "<all xmlns='urn:people'><person income='60000'><name>Ada</name></person></all>";
/// assert_eq!(rich.first(xml)?.as_deref(), Some("Ada"));
/// # Ok::<(), xpathc::Error>(())
/// ```
///
/// | Argument | Meaning |
/// |---|---|
/// | `ns(p = "uri", "a-b" = "uri")` | binds prefixes |
/// | `default_ns("uri", ..)`, `default_ns(any)` | the namespaces of element names without a prefix; `any` is for attributes too |
/// | `vars(a = value, b: f64 = value)` | binds variables to numbers, strings or `bool`s |
/// | `drop("//card", "//@key")` | leaves those nodes out of all XML and text; the query and its filters still see them |
/// | `schema("shop.xsd")`, `sample("shop.xml")` | with the feature `schema`, fails the build if a step can select nothing in such documents; relative to the crate |
/// | `policy("G !secret")` | keeps the answers with a trace that satisfies this temporal formula |
/// | `memory(depth)` | fails the build if the query needs a worse class |
/// | `lang(lgq)` | the query is LGQ; with the feature `xpath3`, also `xpath3` or `logic` |
/// | `rewrite(rare)` | forces `rare`, `trs3`, `separation` or `none` |
/// | `max_nesting(200)` | how deeply the query may nest |
/// | `crate = path` | the path of `xpathc`, if the dependency is renamed or re-exported |
///
/// As an item it declares a type, whose `new` takes the variables:
///
/// ```
/// xpathc::xpath!(pub struct Cheap = "//item[price < $limit]", vars(limit: f64));
///
/// struct Shop {
///     bargains: Cheap,
/// }
/// let shop = Shop { bargains: Cheap::new(10.0) };
/// assert_eq!(shop.bargains.count("<item><price>4</price></item>")?, 1);
/// # Ok::<(), xpathc::Error>(())
/// ```
#[proc_macro]
pub fn xpath(input: TokenStream) -> TokenStream {
    query::expand(input.into()).into()
}

/// Compiles named routes and queries into one machine, in a module of their own.
///
/// The module has the enums `Route` and `Query`, a `Router` that needs no heap, its `RouteSet`, and
/// with an allocator a `Set` for everything. With `captures(..)`, `vars(..)` or
/// `rows(port = "//port" { mtu = "mtu" })` it has the enums `Capture`, `Variable` and `Row` too.
/// It takes the arguments of [`xpath!`].
///
/// ```
/// xpathc::query_set!(
///     mod shop,
///     routes(large_order = "/order[total > 100]", refund = "/refund"),
///     queries(customer = "/*/@customer"),
/// );
///
/// let message = b"<order customer='c7'><total>250</total></order>";
/// let mut router: shop::Router = shop::Router::new();
/// assert_eq!(router.route(message)?.first(), Some(shop::Route::LargeOrder));
///
/// let (query, value) = shop::Set::new().strings(message).next().unwrap()?;
/// assert_eq!((query, &*value), (shop::Query::Customer, "c7"));
/// # Ok::<(), xpathc::Error>(())
/// ```
#[proc_macro]
pub fn query_set(input: TokenStream) -> TokenStream {
    set::expand(input.into())
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}

/// Reads a struct from each node that a query selects, in one pass.
///
/// A field is any `FromStr` type, a `&str`, `Cow<str>` or `Box<str>`, or another record; or an
/// `Option`, `Vec`, `Box` or map of one. Without a query it is the child of its name.
/// The type gains the functions `read` and `from_xml`, and
/// implements the trait `Record`. Its attribute takes the arguments of [`xpath!`]. With
/// `vars(name: Type)` it gains only `query`, which takes their values. A struct without a query
/// reads the root element.
///
/// | After a field's query | Meaning |
/// |---|---|
/// | `default` | without a node, or with a blank one that does not parse, it is `Default::default()` |
/// | `default = value` | the same with this value |
/// | `with = function` | a `fn(&str) -> Result<T, impl Display>` parses it |
/// | `key = "query"` | it is a `BTreeMap` or a `HashMap`, with each node under that key |
/// | `trim` | the white space around its text is dropped |
/// | `xml`, `inner_xml` | it takes the markup of its node, with or without the node's own tags |
/// | `skip`, without a query | it is not read, and has its default |
/// | `line`, `span`, without a query | the record's line as a `u64`, or its bytes as a `Range<u64>` |
///
/// An enum with a query on each variant reads all their nodes in one pass. Any other enum implements `FromStr`:
/// a variant stands for its name or its `value = "text"`, and one marked `other` for the rest.
///
/// ```
/// #[derive(xpathc::Record)]
/// #[xpath("//person[@income > 50000]")]
/// struct Person {
///     #[xpath("@id")] id: String,
///     #[xpath("age")] age: Option<u8>,
///     #[xpath("ancestor::site/@region")] region: String,
/// }
///
/// let xml = "<site region='EU'><person id='p1' income='60000'><age>41</age></person></site>";
/// let person = Person::read(xml).next().unwrap()?;
/// assert_eq!((&*person.id, person.age, &*person.region), ("p1", Some(41), "EU"));
/// # Ok::<(), xpathc::Error>(())
/// ```
#[proc_macro_derive(Record, attributes(xpath))]
pub fn record(input: TokenStream) -> TokenStream {
    record::expand(input.into())
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}

/// Gives each record and query in a module the same arguments.
///
/// It takes `ns`, `default_ns`, `schema`, `sample`, `drop`, `lang` and `crate`, and an argument of a record's own comes
/// first. With a schema, each nested record of the module is checked at the places where it is used.
///
/// ```
/// #[xpathc::defaults(default_ns("urn:plan:1", "urn:plan:2"))]
/// mod model {
///     #[derive(xpathc::Record)]
///     pub struct Plan {
///         pub title: String,
///     }
/// }
///
/// let plan = model::Plan::from_xml("<plan xmlns='urn:plan:2'><title>Move</title></plan>")?;
/// assert_eq!(plan.title, "Move");
/// # Ok::<(), xpathc::Error>(())
/// ```
#[proc_macro_attribute]
pub fn defaults(arguments: TokenStream, module: TokenStream) -> TokenStream {
    defaults::expand(arguments.into(), module.into()).into()
}
