//! Many documents under one root, against the one document that they would make.

use std::collections::VecDeque;
use std::io::Read;

use xpathc::Options;
use xpathc_engine::inspect::{Format, RowReader, Threads};
use xpathc_tests::product;
use xpathc_tests::random::{self, Fragment, Rng, scaled};
use xpathc_tests::serve::vary_dfa;

use crate::rows::compile;
use crate::threads::{Spelling, random_rows};

/// It gives nothing once after each input.
struct Inputs<'a>(VecDeque<&'a [u8]>);

impl Read for Inputs<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let length = self
            .0
            .front_mut()
            .map_or(Ok(0), |input| input.read(buffer))?;
        self.0.pop_front_if(|_| length == 0);
        Ok(length)
    }
}

#[test]
fn answers_and_rows_are_those_of_one_document() {
    for seed in 0..scaled(3_000) {
        let mut rng = Rng::new(seed);
        let [first, second, third] = [(); 3].map(|()| random::document(&mut rng).trim().to_owned());
        let inputs = [first.repeat(rng.pick(&[1, 1, 12])), second + &third];
        let whole = format!("<a>{}</a>", inputs.concat());
        let joined = || Inputs(inputs.iter().map(String::as_bytes).collect());
        let mut options = vary_dfa(Options::default().multi(true), seed);
        options.root = Some("a".into());

        let fragment = rng.pick(&[Fragment::Forward, Fragment::Navigational, Fragment::Values]);
        let text = random::query(&mut rng, fragment);
        let format = rng.pick(&[Format::Xml, Format::Json, Format::Count, Format::Paths]);
        let tables = compile(&text, &[]).machine();
        assert_eq!(
            product::print(&tables, format, &options, joined()).unwrap(),
            product::print(&tables, format, &Options::default(), whole.as_bytes()).unwrap(),
            "seed {seed}: {text}\n{inputs:?}"
        );

        let (query, text) = random_rows(&mut rng);
        let rows = |options, input: &mut dyn Read| {
            let (machine, threads, mut all) = (query.machine(), Threads::new(1), Vec::new());
            let reader = RowReader {
                machine,
                tables: &[],
                options,
                writer: &Spelling(false),
                threads,
            };
            let read = reader.read(input, &mut |rows| {
                all.append(rows);
                Ok(())
            });
            read.ok().and(Some(all))
        };
        assert_eq!(
            rows(options, &mut joined()),
            rows(Options::default(), &mut whole.as_bytes()),
            "seed {seed}: {text}\n{inputs:?}"
        );
    }
}
