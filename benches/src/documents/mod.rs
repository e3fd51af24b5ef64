//! Documents with the shapes that XML has in practice. A seed and a size fix every byte.

mod feed;
mod hostile;
mod osm;
mod soap;
mod tables;
mod wiki;
mod writer;
mod xmark;

pub use feed::feed;
pub use hostile::{Shape, rows};
pub use osm::{osm, places};
pub use soap::{ENVELOPE_STYLES, soap, soap_in_style};
pub use tables::{articles, catalog, posts, tagged_catalog};
pub use wiki::wiki;
pub use xmark::xmark;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::quick_xml_start_tags;

    #[test]
    fn documents_have_the_size_and_the_density_of_their_kind() {
        const SIZE: usize = 2_000_000;
        type Generator = fn(usize, u64) -> String;
        let kinds: [(Generator, _); 3] = [(xmark, 66..74), (osm, 60..110), (wiki, 200..500)];
        for (generate, bytes_per_element) in kinds {
            let document = generate(SIZE, 1);
            assert!(
                document.len().abs_diff(SIZE) < SIZE / 50,
                "{} bytes",
                document.len()
            );
            let density =
                document.len() as u64 / quick_xml_start_tags(document.as_bytes()).unwrap();
            assert!(
                bytes_per_element.contains(&density),
                "{density} bytes per element"
            );
            assert!(document == generate(SIZE, 1) && document != generate(SIZE, 2));
        }
        assert!(
            (950..1100).contains(&soap(1).len()),
            "{} bytes",
            soap(1).len()
        );
    }
}
