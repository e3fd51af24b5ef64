//! The results as SVG: for one query on each document, bars of throughput and of peak memory.

use crate::engines::{COUNT, Side, TABLES};
use crate::measure::{Figures, Row};
use crate::report::{excuse, label, last_of_each_document, size};

const WIDTH: usize = 860;
const LINE: usize = 18;
const LONGEST_BAR: f64 = 270.0;
const MOST_TITLE_CHARACTERS: usize = 110;

/// A column of bars.
struct Measure {
    title: &'static str,
    left: usize,
    of: fn(Figures) -> Option<f64>,
}

const MEASURES: [Measure; 2] = [
    Measure {
        title: "Throughput, MB/s (longer is better)",
        left: 130,
        of: |figures| Some(figures.megabytes_per_second),
    },
    Measure {
        title: "Peak memory beyond the document, MB (shorter is better)",
        left: 490,
        of: |figures| figures.megabytes,
    },
];

pub fn svg(rows: &[Row<'_>]) -> String {
    let mut canvas = Canvas {
        body: String::new(),
        y: LINE + 6,
    };
    for measure in &MEASURES {
        canvas.text(measure.left, "", measure.title);
    }
    for row in last_of_each_document(rows) {
        canvas.panel(row);
    }
    let (body, height) = (canvas.body, canvas.y + LINE);
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{height}' \
         viewBox='0 0 {WIDTH} {height}' font-family='sans-serif' font-size='12' fill='#222'>\n\
         <title>Throughput and peak memory of xpathc and its peers</title>\n\
         <rect width='{WIDTH}' height='{height}' fill='#fff'/>\n{body}</svg>\n"
    )
}

struct Canvas {
    body: String,
    /// The baseline of the current line.
    y: usize,
}

impl Canvas {
    fn panel(&mut self, row: &Row<'_>) {
        let document = &row.case.document;
        let title = format!(
            "{}, {}: {}",
            document.name(),
            size(document.bytes),
            row.case.query
        );
        let title: String = title.chars().take(MOST_TITLE_CHARACTERS).collect();
        self.y += 2 * LINE - 4;
        self.text(12, " font-weight='bold'", &title);
        let engines = row.cells.iter().map(|cell| cell.engine);
        let shown = engines
            .filter(|engine| engine.side != Side::Ours || matches!(engine.name, COUNT | TABLES));
        for engine in shown.clone() {
            self.y += LINE;
            self.text(
                MEASURES[0].left - 8,
                " text-anchor='end'",
                label(engine.name),
            );
            let Some(figures) = row.figures(engine.name) else {
                self.text(MEASURES[0].left, " fill='#666'", &excuse(row, engine.name));
                continue;
            };
            let colour = match engine.side {
                Side::Ours if engine.name == COUNT => "#1f63b5",
                Side::Ours => "#8db4e2",
                Side::Baseline => "#d0d0d0",
                Side::Peer => "#8a8a8a",
            };
            for measure in &MEASURES {
                let all = shown
                    .clone()
                    .filter_map(|engine| row.figures(engine.name).and_then(measure.of));
                if let Some(value) = (measure.of)(figures) {
                    self.bar(measure.left, value, all.fold(1.0, f64::max), colour);
                }
            }
        }
    }

    fn bar(&mut self, left: usize, value: f64, most: f64, colour: &str) {
        let (width, top) = (((LONGEST_BAR * value / most) as usize).max(1), self.y - 11);
        self.body +=
            &format!("<rect x='{left}' y='{top}' width='{width}' height='13' fill='{colour}'/>\n");
        self.text(left + width + 5, "", &format!("{value:.0}"));
    }

    fn text(&mut self, x: usize, attributes: &str, text: &str) {
        self.body += &format!(
            "<text x='{x}' y='{}'{attributes}>{}</text>\n",
            self.y,
            escape(text)
        );
    }
}

fn escape(text: &str) -> String {
    let is_illegal =
        |character: char| character.is_control() || matches!(character, '\u{FFFE}' | '\u{FFFF}');
    quick_xml::escape::partial_escape(text.replace(is_illegal, " ")).into_owned()
}

#[test]
fn markup_in_a_query_stays_text() {
    assert_eq!(
        escape("a[. < '</text>&\0']"),
        "a[. &lt; '&lt;/text&gt;&amp; ']"
    );
}
