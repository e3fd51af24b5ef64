//! Reads typed records from a dump of any size, one at a time.
//!
//! It reads the file that is named, or else a dump that it makes up as it goes.

use std::io::{self, Read, Write};

#[derive(xpathc::Record)]
#[xpath("//person[profile/@income > 50000]")]
struct Person {
    #[xpath("@id")]
    id: String,
    #[xpath("profile/age")]
    age: Option<u8>,
    #[xpath("watches/watch/@item")]
    watches: Vec<String>,
    #[xpath("ancestor::site/@region")]
    region: Option<String>,
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let dump: Box<dyn Read> = match std::env::args().nth(1) {
        Some(path) => Box::new(std::fs::File::open(path)?),
        None => Box::new(made_up_dump(200_000)?),
    };
    let (mut people, mut keenest) = (0, None::<Person>);
    for person in Person::read(dump) {
        match person {
            Ok(person) => {
                people += 1;
                keenest = keenest
                    .filter(|known| known.watches.len() >= person.watches.len())
                    .or(Some(person));
            }
            // One bad record does not spoil the rest.
            Err(error) if error.kind() == xpathc::ErrorKind::Record => println!("skipped: {error}"),
            Err(error) => return Err(error.into()),
        }
    }
    println!("{people} people");
    if let Some(Person {
        id,
        age,
        watches,
        region,
    }) = keenest
    {
        println!(
            "{id}, aged {age:?} in {region:?}, watches {} items",
            watches.len()
        );
    }
    Ok(())
}

fn made_up_dump(people: usize) -> io::Result<impl Read> {
    let (reader, writer) = io::pipe()?;
    std::thread::spawn(move || {
        let mut out = io::BufWriter::new(writer);
        writeln!(out, "<site region='EU'>")?;
        for index in 0..people {
            let (income, watches) = (index % 100 * 1000, "<watch item='i1'/>".repeat(index % 4));
            let age = if index == 77 { 300 } else { 20 + index % 60 };
            writeln!(
                out,
                "<person id='p{index}'><profile income='{income}'><age>{age}</age></profile><watches>{watches}</watches></person>"
            )?;
        }
        writeln!(out, "</site>")
    });
    Ok(reader)
}
