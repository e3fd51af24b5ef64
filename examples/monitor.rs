//! Watches a stream whose root never closes, and reports each alarm as soon as it is certain.
//!
//! It stops after three. The stream would go on for ever, and memory would stay flat.

use std::io::{self, Write};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (stream, mut plant) = io::pipe()?;
    std::thread::spawn(move || -> io::Result<()> {
        write!(plant, "<plant>")?;
        (0u64..).try_for_each(|tick| {
            let reading = format!(
                "<reading tick='{tick}'><celsius>{}</celsius></reading>",
                tick * 37 % 101
            );
            plant.write_all(reading.as_bytes())
        })
    });

    let alarms = xpathc::xpath!(
        "/plant/reading[celsius > $limit][first-preceding-sibling::reading/celsius > 60]/@tick",
        vars(limit = 97)
    );
    for tick in alarms.strings(stream).take(3) {
        println!("overheating at tick {}", tick?);
    }
    Ok(())
}
