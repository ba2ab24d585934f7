//! Empties a pipe in the background, so that its writer does not wait for us.

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{self, Receiver};
use std::thread;

const CHUNK_BYTES: usize = 1 << 16;
/// Several batches of reads, which is as far as one mate's file gets ahead of the other's.
const CHUNKS_AHEAD: usize = 256;

pub(super) struct ReadAhead {
    chunks: Receiver<io::Result<Vec<u8>>>,
    current: Cursor<Vec<u8>>,
}

impl ReadAhead {
    /// Opening a FIFO waits for its writer, so `open` runs in the background too.
    pub fn spawn<R: Read>(open: impl FnOnce() -> io::Result<R> + Send + 'static) -> io::Result<Self> {
        let (sender, chunks) = mpsc::sync_channel(CHUNKS_AHEAD);
        thread::Builder::new().spawn(move || {
            let copied = open().and_then(|mut reader| {
                loop {
                    let mut chunk = Vec::with_capacity(CHUNK_BYTES);
                    reader.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut chunk)?;
                    if chunk.is_empty() || sender.send(Ok(chunk)).is_err() {
                        return Ok(());
                    }
                }
            });
            if let Err(error) = copied {
                // If the receiver is gone, so is anyone who would care.
                sender.send(Err(error)).ok();
            }
        })?;
        Ok(ReadAhead { chunks, current: Cursor::default() })
    }
}

impl Read for ReadAhead {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.current.position() == self.current.get_ref().len() as u64 {
            let Ok(chunk) = self.chunks.recv() else { return Ok(0) };
            self.current = Cursor::new(chunk?);
        }
        self.current.read(buffer)
    }
}
