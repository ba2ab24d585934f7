//! Reads gzip member by member, to notice a BGZF file that was cut between two of them.

use std::io::{self, BufRead, Read};

use flate2::bufread::GzDecoder;

/// The decompressed bytes of all members in turn.
pub(super) struct GzipMembers<R> {
    /// `None` after the last member.
    member: Option<GzDecoder<R>>,
    member_is_empty: bool,
}

impl<R: BufRead> GzipMembers<R> {
    pub fn new(compressed: R) -> Self {
        GzipMembers { member: Some(GzDecoder::new(compressed)), member_is_empty: true }
    }
}

impl<R: BufRead> Read for GzipMembers<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                self.member_is_empty &= count == 0;
                return Ok(count);
            }
            if has_more(member.get_mut())? {
                self.member = self.member.take().map(|member| GzDecoder::new(member.into_inner()));
                self.member_is_empty = true;
                continue;
            }
            // A whole BGZF file ends with an empty member.
            let is_bgzf =
                member.header().and_then(|header| header.extra()).is_some_and(|x| x.starts_with(b"BC"));
            if is_bgzf && !self.member_is_empty {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            self.member = None;
        }
        Ok(0)
    }
}

/// Whether another member follows. Zeros up to the end are padding, as tape and tar leave it.
fn has_more(compressed: &mut impl BufRead) -> io::Result<bool> {
    let mut padded = false;
    loop {
        let bytes = compressed.fill_buf()?;
        match bytes.iter().position(|&byte| byte != 0) {
            Some(0) if !padded => return Ok(true),
            Some(_) => return Err(io::Error::other("a stretch of zeros lies between two members")),
            None if bytes.is_empty() => return Ok(false),
            None => padded = true,
        }
        let zeros = bytes.len();
        compressed.consume(zeros);
    }
}
