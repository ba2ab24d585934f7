//! Recovers the whole document array of an index in the sampled layout, by walking through all its records.

use super::Core;
use super::scatter::Scatter;
use super::walk::for_each_suffix;
use crate::bwt::{self, Walker};
use crate::error::{Error, Result};
use crate::listing::Side;
use crate::scratch::Workspace;

/// The memory that [`for_each_document`] takes beside the BWT.
pub(crate) fn memory_needed(rows: u64) -> u64 {
    Scatter::memory_needed(rows)
}

/// Gives the document of each row in turn.
pub(crate) fn for_each_document(
    core: &Core,
    workspace: &Workspace,
    mut visit: impl FnMut(u32),
) -> Result<()> {
    let Core { catalog, bwt, .. } = core;
    let mut by_row = Scatter::new(workspace, bwt.rows(), catalog.document_count().into());
    let markers = 0..catalog.marker_count();
    for_each_suffix(
        core,
        &mut Walker::new(bwt, bwt.rows()),
        markers,
        |document: &mut Option<u32>, suffix| {
            // A walk starts in the row of its record's marker.
            let document =
                document.get_or_insert_with(|| catalog.document_of(catalog.record_of_marker(suffix.row)));
            bwt.require_rows(suffix.row..suffix.row.saturating_add(1))?;
            by_row.push(suffix.row, (*document).into())
        },
    )?;
    let mut rows = 0;
    by_row.for_each(Side::Left, |_, document| {
        rows += 1;
        visit(document as u32);
        Ok(())
    })?;
    if rows == bwt.rows() {
        Ok(())
    } else {
        Err(Error::damaged(bwt::SECTION, "its records miss some of its rows"))
    }
}
