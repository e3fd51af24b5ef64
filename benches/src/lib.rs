//! Seeded documents to measure on, and the baseline to measure against.

pub mod documents;
pub mod modes;
pub mod records;
pub mod sinks;
pub mod worker;

use quick_xml::Reader;
use quick_xml::events::Event;

/// Counts start tags with a bare `quick-xml` loop, which reads no attribute and no reference.
pub fn quick_xml_start_tags(document: &[u8]) -> quick_xml::Result<u64> {
    let mut reader = Reader::from_reader(document);
    let mut count = 0;
    loop {
        match reader.read_event()? {
            Event::Start(_) | Event::Empty(_) => count += 1,
            Event::Eof => return Ok(count),
            _ => {}
        }
    }
}
