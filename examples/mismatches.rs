//! Lists the forward-strand matches of a DNA pattern that have a few substitutions, by backtracking:
//! `mismatches INDEX PATTERN MISMATCHES`

use dret::{Cursor, Index};

/// Adds the frequencies of everything within `mismatches` of `rest` followed by the cursor's pattern.
fn search(cursor: Cursor, rest: &[u8], mismatches: u32, frequencies: &mut [u64]) -> dret::Result<()> {
    let Some((&wanted, rest)) = rest.split_last() else {
        cursor.list()?.iter().for_each(|hit| frequencies[hit.document as usize] += hit.frequency);
        return Ok(());
    };
    for base in *b"ACGT" {
        if let Some(left) = mismatches.checked_sub(u32::from(base != wanted))
            && let Some(longer) = cursor.prepend(base)?
        {
            search(longer, rest, left, frequencies)?;
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, path, pattern, mismatches] = &arguments[..] else {
        return Err("usage: mismatches INDEX PATTERN MISMATCHES".into());
    };
    let index = Index::open(path)?;
    let mut frequencies = vec![0; index.document_count() as usize];
    search(index.cursor(), pattern.to_ascii_uppercase().as_bytes(), mismatches.parse()?, &mut frequencies)?;
    for (document, frequency) in (0..).zip(frequencies).filter(|&(_, frequency)| frequency > 0) {
        println!("{}\t{frequency}", index.document_name(document).unwrap_or_default());
    }
    Ok(())
}
