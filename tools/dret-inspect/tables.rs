//! Prints the tables of `dump` and `trace`, aligned or as JSON, while they are being decoded.

use dret::ErrorKind;
use dret::inspect::{Cell, Fault, Inspection, Tables, Thoroughness};
use serde_json::{Value, json};

use crate::failure::{Failure, Outcome};
use crate::page::Page;
use crate::subject::Subject;
use crate::verify;

/// The rows whose columns are aligned together.
const ROWS_PER_PART: usize = 1000;

#[derive(clap::Args)]
pub struct Style {
    /// Print at most this many entries of each table
    #[arg(short = 'n', long, value_name = "N")]
    limit: Option<u64>,

    /// Print JSON: an array of objects for each table
    #[arg(long)]
    json: bool,

    /// Skip the checksums, which take a pass over the file
    #[arg(long)]
    no_verify: bool,
}

impl Style {
    /// Prints what `decode` gives, and then the file's faults.
    pub fn print(
        &self,
        subject: &Subject,
        decode: impl FnOnce(&Inspection, &mut dyn Tables) -> dret::Result<()>,
    ) -> Outcome {
        subject.inspect(|inspection, page| {
            let mut printer = Printer { style: self, page, table: None, cut_tables: Vec::new() };
            let decoded = decode(inspection, &mut printer);
            let mut faults = inspection.faults(if self.no_verify {
                Thoroughness::Opening
            } else {
                Thoroughness::Checksums
            });
            match decoded {
                Ok(()) => {}
                Err(error) if error.kind() == ErrorKind::Damaged => faults.push(Fault::from(&error)),
                // The faults say why the section or the method is missing.
                Err(_) if !faults.is_empty() => {}
                Err(error) => return Err(Failure::in_file(&subject.index, error)),
            }
            printer.finish(&faults);
            Ok(faults)
        })
    }
}

struct Printer<'p> {
    style: &'p Style,
    page: &'p mut Page,
    table: Option<ShownTable>,
    /// The tables that `--limit` cut short.
    cut_tables: Vec<String>,
}

struct ShownTable {
    name: String,
    columns: Vec<String>,
    rows: u64,
    unprinted: Vec<Vec<String>>,
    alignments: Vec<u8>,
    widths: Vec<usize>,
}

impl ShownTable {
    fn print_part(&mut self, page: &mut Page) {
        page.continue_table(&self.alignments, &mut self.widths, self.unprinted.drain(..));
    }
}

impl Printer<'_> {
    /// Says whether there was a table.
    fn end_table(&mut self) -> bool {
        let Some(mut table) = self.table.take() else { return false };
        if self.style.json {
            self.page.text(if table.rows == 0 { "]" } else { "\n  ]" });
        } else {
            table.print_part(self.page);
            if self.cut_tables.last() == Some(&table.name) {
                self.page.line("(and more)");
            }
        }
        true
    }

    fn start_member(&mut self, name: &str) {
        let before = if self.end_table() { "," } else { "{" };
        self.page.text(format_args!("{before}\n  {}: ", json!(name)));
    }

    fn finish(mut self, faults: &[Fault]) {
        if self.style.json {
            self.start_member("cut_by_limit");
            let (cut, faults) = (json!(self.cut_tables), verify::to_json(faults));
            self.page.line(format_args!("{cut},\n  \"faults\": {faults}\n}}"));
            return;
        }
        if self.end_table() && !faults.is_empty() {
            self.page.line("");
        }
        verify::show_faults(faults, self.page);
    }
}

impl Tables for Printer<'_> {
    fn start(&mut self, name: &str, about: &str, columns: &[&str]) {
        if self.style.json {
            self.start_member(name);
            self.page.text("[");
        } else {
            let gap = if self.end_table() { "\n" } else { "" };
            self.page.line(format_args!("{gap}{name}: {about}"));
        }
        let columns: Vec<String> = columns.iter().map(|&column| column.to_owned()).collect();
        self.table = Some(ShownTable {
            name: name.to_owned(),
            rows: 0,
            unprinted: vec![columns.clone()],
            alignments: vec![b'<'; columns.len()],
            widths: vec![0; columns.len()],
            columns,
        });
    }

    fn row(&mut self, cells: &[Cell]) -> bool {
        let Some(table) = &mut self.table else { return false };
        if Some(table.rows) == self.style.limit {
            if self.cut_tables.last() != Some(&table.name) {
                self.cut_tables.push(table.name.clone());
            }
            return false;
        }
        if self.style.json {
            let object: Value = table.columns.iter().zip(cells.iter().map(to_json)).collect();
            self.page.text(format_args!("{}\n    {object}", if table.rows == 0 { "" } else { "," }));
        } else {
            let numbers =
                table.alignments.iter_mut().zip(cells).filter(|(_, cell)| matches!(cell, Cell::Number(_)));
            numbers.for_each(|(alignment, _)| *alignment = b'>');
            table.unprinted.push(cells.iter().map(to_text).collect());
            if table.unprinted.len() == ROWS_PER_PART {
                table.print_part(self.page);
            }
        }
        table.rows += 1;
        self.page.is_open()
    }
}

fn to_json(cell: &Cell) -> Value {
    match cell {
        Cell::Empty => Value::Null,
        Cell::Number(number) => json!(number),
        Cell::Text(text) => json!(text),
        Cell::List(list) => json!(list),
    }
}

fn to_text(cell: &Cell) -> String {
    match cell {
        Cell::Empty => String::new(),
        Cell::Number(number) => number.to_string(),
        Cell::Text(text) => text.clone(),
        Cell::List(list) => list
            .iter()
            .map(|(document, frequency)| format!("{document}:{frequency}"))
            .collect::<Vec<_>>()
            .join(" "),
    }
}
