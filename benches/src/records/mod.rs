//! The records of the comparison. Every engine reads them into owned structs, and gives a checksum.

pub mod by_hand;

use std::hint::black_box;

use xpathc::{Record, xpath};

use crate::worker::Result;

/// A number that depends on every field.
trait Checksum {
    fn checksum(&self) -> u64;
}

fn lengths<const N: usize>(texts: [&str; N]) -> u64 {
    texts.iter().map(|text| text.len() as u64).sum()
}

#[derive(Default, Record)]
#[xpath("/catalog/item")]
struct Item {
    #[xpath("@id")]
    id: u64,
    #[xpath("name")]
    name: String,
    #[xpath("maker")]
    maker: String,
    #[xpath("price")]
    price: f64,
    #[xpath("price/@currency")]
    currency: String,
    #[xpath("stock")]
    stock: u32,
    #[xpath("category")]
    category: String,
}

impl Checksum for Item {
    fn checksum(&self) -> u64 {
        self.id
            + self.price as u64
            + u64::from(self.stock)
            + lengths([&self.name, &self.maker, &self.currency, &self.category])
    }
}

#[derive(Default, Record)]
#[xpath("/posts/row")]
struct Post {
    #[xpath("@Id")]
    id: u64,
    #[xpath("@PostTypeId")]
    kind: u8,
    #[xpath("@ParentId")]
    parent: Option<u64>,
    #[xpath("@CreationDate")]
    created: String,
    #[xpath("@Score")]
    score: i32,
    #[xpath("@Body")]
    body: String,
    #[xpath("@OwnerUserId")]
    owner: u64,
    #[xpath("@Title")]
    title: Option<String>,
    #[xpath("@Tags")]
    tags: Option<String>,
}

impl Checksum for Post {
    fn checksum(&self) -> u64 {
        let [title, tags] = [&self.title, &self.tags].map(|text| text.as_deref().unwrap_or(""));
        self.id
            + u64::from(self.kind)
            + self.parent.unwrap_or(0)
            + u64::from(self.score.unsigned_abs())
            + self.owner
            + lengths([&self.created, &self.body, title, tags])
    }
}

#[derive(Default, Record)]
#[xpath("/PubmedArticleSet/PubmedArticle/MedlineCitation")]
struct Article {
    #[xpath("PMID")]
    id: u64,
    #[xpath("Article/ArticleTitle")]
    title: String,
    #[xpath("Article/Journal/Title")]
    journal: String,
    #[xpath("Article/Journal/JournalIssue/PubDate/Year")]
    year: u16,
    #[xpath("Article/AuthorList/Author")]
    authors: Vec<Author>,
}

#[derive(Default, Record)]
struct Author {
    #[xpath("LastName")]
    last: String,
    #[xpath("ForeName")]
    first: String,
}

impl Checksum for Article {
    fn checksum(&self) -> u64 {
        let authors = self
            .authors
            .iter()
            .map(|author| lengths([&author.last, &author.first]));
        self.id
            + u64::from(self.year)
            + lengths([&self.title, &self.journal])
            + authors.sum::<u64>()
    }
}

/// Nine in ten pass the filter.
#[derive(Default, Record)]
#[xpath("/catalog/item[price > 100]")]
struct DearItem {
    #[xpath("@id")]
    id: u64,
    #[xpath("name")]
    name: String,
    #[xpath("maker")]
    maker: String,
    #[xpath("price")]
    price: f64,
    #[xpath("stock")]
    stock: u32,
    #[xpath("note")]
    note: Option<String>,
    #[xpath("tag")]
    tags: Vec<String>,
}

impl Checksum for DearItem {
    fn checksum(&self) -> u64 {
        let extras = self
            .note
            .iter()
            .chain(&self.tags)
            .map(|text| lengths([text]));
        self.id
            + self.price as u64
            + u64::from(self.stock)
            + lengths([&self.name, &self.maker])
            + extras.sum::<u64>()
    }
}

#[derive(Record)]
#[xpath("/osm/node[tag/@k = 'amenity']")]
struct Amenity {
    #[xpath("@id")]
    id: u64,
    #[xpath("@lat")]
    latitude: f64,
    #[xpath("tag[@k = 'amenity']/@v")]
    kind: String,
    #[xpath("tag[@k = 'name']/@v")]
    name: Option<String>,
}

impl Checksum for Amenity {
    fn checksum(&self) -> u64 {
        self.id
            + (self.latitude * 1e7) as u64
            + lengths([&self.kind, self.name.as_deref().unwrap_or("")])
    }
}

#[derive(Default, Record)]
#[xpath(
    "/offers/offer",
    default_ns("urn:example:offers"),
    ns(m = "urn:example:merchant")
)]
struct Offer {
    #[xpath("/offers/seller")]
    seller: String,
    #[xpath("m:sku")]
    sku: u64,
    #[xpath("headline")]
    headline: String,
    #[xpath("details")]
    details: String,
    #[xpath("m:cost")]
    cost: String,
}

impl Checksum for Offer {
    fn checksum(&self) -> u64 {
        self.sku + lengths([&self.seller, &self.headline, &self.details, &self.cost])
    }
}

#[derive(Default, Record)]
#[xpath("/kanjidic2/character")]
struct Character {
    #[xpath("literal")]
    literal: String,
    #[xpath("misc/grade")]
    grade: Option<u8>,
    #[xpath("reading_meaning/rmgroup/meaning[not(@m_lang)]")]
    meanings: Vec<String>,
}

impl Checksum for Character {
    fn checksum(&self) -> u64 {
        let meanings = self.meanings.iter().map(|meaning| lengths([meaning]));
        lengths([&self.literal]) + u64::from(self.grade.unwrap_or(0)) + meanings.sum::<u64>()
    }
}

#[derive(Default, Record)]
#[xpath("/registry/commands/command")]
struct Command {
    #[xpath("proto/name")]
    name: String,
    #[xpath("param/name")]
    parameters: Vec<String>,
}

impl Checksum for Command {
    fn checksum(&self) -> u64 {
        lengths([&self.name])
            + self
                .parameters
                .iter()
                .map(|name| lengths([name]))
                .sum::<u64>()
    }
}

/// How many records of this kind there are.
pub fn counted(kind: &str, document: &[u8]) -> Result<u64> {
    Ok(match kind {
        "catalog" => xpath!("/catalog/item").count(document)?,
        "posts" => xpath!("/posts/row").count(document)?,
        "articles" => xpath!("/PubmedArticleSet/PubmedArticle/MedlineCitation").count(document)?,
        "filtered" => xpath!("/catalog/item[price > 100]").count(document)?,
        "places" => xpath!("/osm/node[tag/@k = 'amenity']").count(document)?,
        "feed" => xpath!("/offers/offer", default_ns("urn:example:offers")).count(document)?,
        _ => return Err(format!("`{kind}` is not counted").into()),
    })
}

/// The checksum of the records of this kind, read by `#[derive(Record)]`.
pub fn derived(kind: &str, document: &[u8]) -> Result<u64> {
    fn read<T: Record + Checksum>(document: &[u8]) -> Result<u64> {
        T::read(document).try_fold(0, |sum, record| Ok(sum + black_box(&record?).checksum()))
    }
    match kind {
        "catalog" => read::<Item>(document),
        "posts" => read::<Post>(document),
        "articles" => read::<Article>(document),
        "filtered" => read::<DearItem>(document),
        "places" => read::<Amenity>(document),
        "feed" => read::<Offer>(document),
        "kanjidic" => read::<Character>(document),
        "gl" => read::<Command>(document),
        _ => Err(format!("there are no records of `{kind}`").into()),
    }
}

#[test]
fn the_loop_reads_the_same_records() {
    use crate::documents::{articles, catalog, feed, places, posts, tagged_catalog};

    let kinds = ["catalog", "posts", "articles", "filtered", "places", "feed"];
    let generators = [catalog, posts, articles, tagged_catalog, places, feed];
    for (kind, generate) in kinds.into_iter().zip(generators) {
        let document = generate(100_000, 1).into_bytes();
        let expected = by_hand::read(kind, &document).unwrap();
        assert_ne!(expected, 0, "{kind}");
        assert_eq!(derived(kind, &document).unwrap(), expected, "{kind}");
    }
}
