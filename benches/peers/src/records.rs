//! The records of `benches/src/records`, with the same checksums, by `serde` and by `instant-xml`.

use std::hint::black_box;

use instant_xml::FromXml;
use serde::Deserialize;

use crate::worker::Result;

/// The checksum of the records of this `kind`.
pub fn read(mode: &str, kind: &str, document: &[u8]) -> Result<u64> {
    fn parse<T: for<'a> FromXml<'a> + for<'a> Deserialize<'a>>(
        mode: &str,
        document: &[u8],
    ) -> Result<T> {
        let text = str::from_utf8(document)?;
        Ok(black_box(match mode {
            "serde" => quick_xml::de::from_str(text)?,
            _ => instant_xml::from_str(text)?,
        }))
    }
    Ok(match kind {
        "catalog" => parse::<Catalog>(mode, document)?
            .item
            .iter()
            .map(Item::checksum)
            .sum(),
        "posts" => parse::<Posts>(mode, document)?
            .row
            .iter()
            .map(Post::checksum)
            .sum(),
        "articles" => parse::<Articles>(mode, document)?
            .all
            .iter()
            .map(Entry::checksum)
            .sum(),
        _ => return Err(format!("there are no records of `{kind}`").into()),
    })
}

fn lengths<const N: usize>(texts: [&str; N]) -> u64 {
    texts.iter().map(|text| text.len() as u64).sum()
}

#[derive(Deserialize, FromXml)]
#[xml(rename = "catalog")]
struct Catalog {
    item: Vec<Item>,
}

#[derive(Deserialize, FromXml)]
#[xml(rename = "item")]
struct Item {
    #[serde(rename = "@id")]
    #[xml(attribute)]
    id: u64,
    name: String,
    maker: String,
    price: Price,
    stock: u32,
    category: String,
}

#[derive(Deserialize, FromXml)]
#[xml(rename = "price")]
struct Price {
    #[serde(rename = "@currency")]
    #[xml(attribute)]
    currency: String,
    #[serde(rename = "$text")]
    #[xml(direct)]
    amount: f64,
}

impl Item {
    fn checksum(&self) -> u64 {
        let texts = lengths([
            &self.name,
            &self.maker,
            &self.price.currency,
            &self.category,
        ]);
        self.id + self.price.amount as u64 + u64::from(self.stock) + texts
    }
}

#[derive(Deserialize, FromXml)]
#[xml(rename = "posts")]
struct Posts {
    row: Vec<Post>,
}

#[derive(Deserialize, FromXml)]
#[xml(rename = "row")]
struct Post {
    #[serde(rename = "@Id")]
    #[xml(attribute, rename = "Id")]
    id: u64,
    #[serde(rename = "@PostTypeId")]
    #[xml(attribute, rename = "PostTypeId")]
    kind: u8,
    #[serde(rename = "@ParentId")]
    #[xml(attribute, rename = "ParentId")]
    parent: Option<u64>,
    #[serde(rename = "@CreationDate")]
    #[xml(attribute, rename = "CreationDate")]
    created: String,
    #[serde(rename = "@Score")]
    #[xml(attribute, rename = "Score")]
    score: i32,
    #[serde(rename = "@Body")]
    #[xml(attribute, rename = "Body")]
    body: String,
    #[serde(rename = "@OwnerUserId")]
    #[xml(attribute, rename = "OwnerUserId")]
    owner: u64,
    #[serde(rename = "@Title")]
    #[xml(attribute, rename = "Title")]
    title: Option<String>,
    #[serde(rename = "@Tags")]
    #[xml(attribute, rename = "Tags")]
    tags: Option<String>,
}

impl Post {
    fn checksum(&self) -> u64 {
        let [title, tags] = [&self.title, &self.tags].map(|text| text.as_deref().unwrap_or(""));
        let numbers = [
            self.id,
            self.kind.into(),
            self.parent.unwrap_or(0),
            self.owner,
        ];
        numbers.iter().sum::<u64>()
            + u64::from(self.score.unsigned_abs())
            + lengths([&self.created, &self.body, title, tags])
    }
}

#[derive(Deserialize, FromXml)]
#[xml(rename = "PubmedArticleSet")]
struct Articles {
    #[serde(rename = "PubmedArticle")]
    all: Vec<Entry>,
}

#[derive(Deserialize, FromXml)]
#[xml(rename = "PubmedArticle")]
struct Entry {
    #[serde(rename = "MedlineCitation")]
    citation: MedlineCitation,
}

#[derive(Deserialize, FromXml)]
#[serde(rename_all = "PascalCase")]
struct MedlineCitation {
    #[serde(rename = "PMID")]
    id: Pmid,
    article: Article,
}

#[derive(Deserialize, FromXml)]
#[xml(rename = "PMID")]
struct Pmid {
    #[serde(rename = "$text")]
    #[xml(direct)]
    number: u64,
}

#[derive(Deserialize, FromXml)]
#[serde(rename_all = "PascalCase")]
struct Article {
    journal: Journal,
    #[xml(rename = "ArticleTitle")]
    article_title: String,
    author_list: AuthorList,
}

#[derive(Deserialize, FromXml)]
#[serde(rename_all = "PascalCase")]
struct Journal {
    journal_issue: JournalIssue,
    #[xml(rename = "Title")]
    title: String,
}

#[derive(Deserialize, FromXml)]
#[serde(rename_all = "PascalCase")]
struct JournalIssue {
    pub_date: PubDate,
}

#[derive(Deserialize, FromXml)]
#[serde(rename_all = "PascalCase")]
struct PubDate {
    #[xml(rename = "Year")]
    year: u16,
}

#[derive(Deserialize, FromXml)]
#[serde(rename_all = "PascalCase")]
struct AuthorList {
    author: Vec<Author>,
}

#[derive(Deserialize, FromXml)]
#[serde(rename_all = "PascalCase")]
struct Author {
    #[xml(rename = "LastName")]
    last_name: String,
    #[xml(rename = "ForeName")]
    fore_name: String,
}

impl Entry {
    fn checksum(&self) -> u64 {
        let MedlineCitation { id, article } = &self.citation;
        let authors = article.author_list.author.iter();
        let names = authors.map(|author| lengths([&author.last_name, &author.fore_name]));
        id.number
            + u64::from(article.journal.journal_issue.pub_date.year)
            + lengths([&article.article_title, &article.journal.title])
            + names.sum::<u64>()
    }
}
