//! Reads on in the background: so that a pipe's writer does not wait for us, or we for a decompressor.

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;

const CHUNK_BYTES: usize = 1 << 17;

type Decompressed = io::Result<Vec<u8>>;

pub(super) struct ReadAhead {
    /// An empty chunk marks the end, which tells it from a thread that died.
    chunks: Receiver<Decompressed>,
    current: Cursor<Vec<u8>>,
    at_end: bool,
}

impl ReadAhead {
    /// Keeps up to `bytes` ready. Opening a FIFO waits for its writer, so `open` runs in the background too.
    pub fn spawn<R: Read>(
        bytes: usize,
        open: impl FnOnce() -> io::Result<R> + Send + 'static,
    ) -> io::Result<Self> {
        let (sender, chunks) = mpsc::sync_channel(bytes / CHUNK_BYTES);
        thread::Builder::new().spawn(move || {
            let end = open().and_then(|reader| send_chunks(reader, &sender));
            // If the receiver is gone, so is anyone who would care.
            sender.send(end.map(|()| Vec::new())).ok();
        })?;
        Ok(ReadAhead { chunks, current: Cursor::default(), at_end: false })
    }
}

fn send_chunks(mut reader: impl Read, sender: &SyncSender<Decompressed>) -> io::Result<()> {
    loop {
        let mut chunk = Vec::with_capacity(CHUNK_BYTES);
        let read = reader.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut chunk);
        // The bytes before an error go first, so that it is blamed on the right line.
        if chunk.is_empty() || sender.send(Ok(chunk)).is_err() || read.is_err() {
            return read.map(drop);
        }
    }
}

impl Read for ReadAhead {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !self.at_end && self.current.position() == self.current.get_ref().len() as u64 {
            let chunk = self.chunks.recv().map_err(|_| io::Error::other("reading broke off"))??;
            self.at_end = chunk.is_empty();
            self.current = Cursor::new(chunk);
        }
        self.current.read(buffer)
    }
}
