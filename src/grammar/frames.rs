//! Keeps the top sequence in a temporary file while it is built. It is read and written in *frames* of whole blocks.

use rayon::prelude::*;
use zerocopy::IntoBytes;

use super::rules::{BLOCK_END, Leaves};
use crate::error::Result;
use crate::scratch::{Column, Spill, Workspace};

/// A frame ends with the first block that brings it to this many leaves. It then fits the L1 cache.
const FRAME_SYMBOLS: usize = 1 << 12;
/// Frames that are in memory at once when all are rewritten.
const FRAMES_PER_BATCH: usize = 128;

pub(super) struct Frames {
    spill: Spill,
    ends: Vec<u64>,
}

impl Frames {
    fn new(workspace: &Workspace) -> Self {
        Frames { spill: workspace.spill(), ends: Vec::new() }
    }

    fn push(&mut self, frame: &[u32]) -> Result<()> {
        self.spill.append(frame.as_bytes())?;
        self.ends.push(self.spill.len());
        Ok(())
    }

    /// The document array as leaves: its maximal runs, cut at the ends of blocks.
    pub fn of_leaves(
        documents: &Column,
        block_rows: u64,
        leaves: &mut Leaves,
        workspace: &Workspace,
    ) -> Result<Self> {
        let mut frames = Frames::new(workspace);
        let mut frame = Vec::new();
        let (mut open_document, mut open_rows, mut room) = (0, 0, block_rows);
        documents.try_for_each(|document, mut rows| {
            if document != open_document && open_rows > 0 {
                frame.push(leaves.symbol(open_document, std::mem::take(&mut open_rows) as u16));
            }
            open_document = document;
            while rows >= room {
                frame.extend([leaves.symbol(document, (open_rows + room) as u16), BLOCK_END]);
                (rows, open_rows, room) = (rows - room, 0, block_rows);
                if frame.len() >= FRAME_SYMBOLS {
                    frames.push(&frame)?;
                    frame.clear();
                }
            }
            open_rows += rows;
            room -= rows;
            Ok(())
        })?;
        if open_rows > 0 {
            frame.extend([leaves.symbol(open_document, open_rows as u16), BLOCK_END]);
        }
        if !frame.is_empty() {
            frames.push(&frame)?;
        }
        Ok(frames)
    }

    /// The number of symbols, block ends included.
    pub fn len(&self) -> u64 {
        self.spill.len() / size_of::<u32>() as u64
    }

    fn read(&self, number: usize) -> Result<Vec<u32>> {
        let start = number.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        let mut frame = vec![0u32; (self.ends[number] - start) as usize / size_of::<u32>()];
        self.spill.read_at(start, frame.as_mut_bytes())?;
        Ok(frame)
    }

    /// Evenly spaced frames, with up to about `symbols` symbols in all.
    pub fn sample(&self, symbols: u64) -> Result<Vec<Vec<u32>>> {
        let stride = self.len().div_ceil(symbols) as usize;
        (0..self.ends.len()).step_by(stride).map(|number| self.read(number)).collect()
    }

    pub fn try_for_each(&self, mut visit: impl FnMut(&[u32]) -> Result<()>) -> Result<()> {
        (0..self.ends.len()).try_for_each(|number| visit(&self.read(number)?))
    }

    /// A copy with `change` made to every frame, on all threads.
    pub fn rewritten(&self, workspace: &Workspace, change: impl Fn(&mut Vec<u32>) + Sync) -> Result<Self> {
        let mut frames = Frames::new(workspace);
        for first in (0..self.ends.len()).step_by(FRAMES_PER_BATCH) {
            let numbers = first..(first + FRAMES_PER_BATCH).min(self.ends.len());
            let changed = numbers.into_par_iter().map(|number| {
                let mut frame = self.read(number)?;
                change(&mut frame);
                Ok(frame)
            });
            changed.collect::<Result<Vec<_>>>()?.iter().try_for_each(|frame| frames.push(frame))?;
        }
        Ok(frames)
    }
}
