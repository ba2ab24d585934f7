//! Prints the documents that hold each pattern: `list INDEX PATTERN...`

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let index = dret::Index::open(arguments.next().ok_or("usage: list INDEX PATTERN...")?)?;
    for pattern in arguments {
        for hit in index.list(pattern.as_bytes())? {
            println!(
                "{pattern}\t{}\t{}",
                index.document_name(hit.document).unwrap_or_default(),
                hit.frequency
            );
        }
    }
    Ok(())
}
