//! `--html`: the profiles as JSON and a script that draws them, in one page.

use std::path::Path;

use dret::sample::{ROOT, TaxonTree, rank_letter};
use dret::{Profile, ProfileRow};
use serde_json::{Value, json};

/// What the page shows of one sample.
pub fn sample_data(name: &str, unit: &str, profile: &Profile, tree: &TaxonTree) -> Value {
    let row = |row: &ProfileRow| {
        let above = tree.lineage(row.node).filter(|&node| node != ROOT).map(|node| tree.node(node));
        let above =
            above.filter(|taxon| rank_letter(taxon.rank).is_some() && taxon.name != row.name.as_bytes());
        let mut lineage =
            Vec::from_iter(above.map(|taxon| json!([String::from_utf8_lossy(taxon.name), taxon.rank])));
        lineage.reverse();
        json!({
            "name": row.name,
            "taxid": row.taxid,
            "status": row.status.name(),
            "reason": row.rejection.map(|rejection| rejection.name()),
            "reads": rounded(row.reads, 0),
            "read_share": rounded(row.read_share, 6),
            "cell_share": rounded(row.cell_share, 6),
            "depth": rounded(row.depth, 4),
            "identity": row.identity.map(|identity| rounded(identity, 4)),
            "evenness": row.evenness.map(|evenness| rounded(evenness, 2)),
            "coverage": row.coverage,
            "lineage": lineage,
        })
    };
    json!({
        "name": name,
        "unit": unit,
        "reads": profile.reads,
        "unexplained": rounded(profile.unexplained_reads, 0),
        "error_rate": profile.error_rate.map(|rate| rounded(rate, 4)),
        "warnings": profile.warnings,
        "rows": Vec::from_iter(profile.rows.iter().map(row)),
    })
}

/// As the table prints it, so that the two agree.
fn rounded(figure: f64, digits: usize) -> f64 {
    format!("{figure:.digits$}").parse().unwrap_or(figure)
}

/// `failed` names the samples of a batch that have no profile.
pub fn page(index: &Path, samples: &[Value], failed: &[&[u8]]) -> String {
    let failed = Vec::from_iter(failed.iter().map(|name| String::from_utf8_lossy(name)));
    let index = index.file_name().unwrap_or_default().to_string_lossy();
    let data =
        json!({"index": index, "version": env!("CARGO_PKG_VERSION"), "samples": samples, "failed": failed});
    // Only a `<` can end a script element, or change how the rest of it is read.
    let data = data.to_string().replace('<', "\\u003c");
    format!(
        include_str!("page.html"),
        style = include_str!("page.css"),
        data = data,
        script = include_str!("page.js")
    )
}
