//! Picks single values out of a line of JSON.
//!
//! The library does not use serde_json for this, because merely linking it adds comparisons with integers
//! that break type inference in the programs that use dret.

/// NCBI's reports nest about six deep.
const DEEPEST: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum NextToken {
    Value,
    Key,
    Colon,
    /// A comma, or the end of an object or array.
    More,
}

/// The strings, numbers and the like at `paths` of keys from the top, without quotes and with their escapes
/// as written. If `text` is not one whole value, the error is the offset of the fault.
pub(super) fn pick<'t, const N: usize>(
    text: &'t [u8],
    paths: [&[&str]; N],
) -> Result<[Option<&'t [u8]>; N], usize> {
    // For each open object its current key, and for each open array `None`.
    let mut open: Vec<Option<&[u8]>> = Vec::new();
    let (mut found, mut expected, mut previous, mut at) = ([None; N], NextToken::Value, 0, 0);
    while let Some(&byte) = text.get(at) {
        let token = token_at(&text[at..]).ok_or(at)?;
        let unquoted = token.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\""));
        let is_in_object = open.last().map(Option::is_some);
        expected = match (byte, expected) {
            _ if byte.is_ascii_whitespace() => expected,
            (b'{' | b'[', NextToken::Value) if open.len() < DEEPEST => {
                open.push((byte == b'{').then_some(b""));
                if byte == b'{' { NextToken::Key } else { NextToken::Value }
            }
            (b'}' | b']', _)
                if is_in_object == Some(byte == b'}')
                    && (expected == NextToken::More || b"{[".contains(&previous)) =>
            {
                open.pop();
                NextToken::More
            }
            (b',', NextToken::More) if is_in_object == Some(true) => NextToken::Key,
            (b',', NextToken::More) if is_in_object == Some(false) => NextToken::Value,
            (b':', NextToken::Colon) => NextToken::Value,
            (b'"', NextToken::Key) => {
                open.pop();
                open.push(unquoted);
                NextToken::Colon
            }
            (b'"' | b'-' | b'0'..=b'9' | b't' | b'f' | b'n', NextToken::Value) => {
                let is_here =
                    |path: &&[&str]| path.iter().map(|key| Some(key.as_bytes())).eq(open.iter().copied());
                if let Some(place) = paths.iter().position(is_here).filter(|_| token != b"null") {
                    found[place] = Some(unquoted.unwrap_or(token));
                }
                NextToken::More
            }
            _ => return Err(at),
        };
        previous = if byte.is_ascii_whitespace() { previous } else { byte };
        at += token.len();
    }
    if open.is_empty() && expected == NextToken::More { Ok(found) } else { Err(at) }
}

/// A string with its quotes, a number or a word, or else one byte. `None` if a string is never closed.
fn token_at(text: &[u8]) -> Option<&[u8]> {
    if text[0] != b'"' {
        let word =
            text.iter().take_while(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(byte)).count();
        return Some(&text[..word.max(1)]);
    }
    let mut end = 1;
    loop {
        end += memchr::memchr2(b'"', b'\\', text.get(end..)?)?;
        if text[end] == b'"' {
            return Some(&text[..=end]);
        }
        end += 2;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_value_at_the_whole_path_is_picked() {
        let text = br#"{"x": {"a": {"id": 1}, "b": "no"}, "s": "\"b\": \\", "l": [{"b": 2}, [], {}], "a": {"id": 3}, "b": "yes", "c": null}"#;
        assert_eq!(pick(text, [&["a", "id"], &["b"], &["c"]]), Ok([Some(&b"3"[..]), Some(b"yes"), None]));
        for end in 0..text.len() {
            assert!(pick(&text[..end], [&["b"]]).is_err(), "{end}");
        }
        for (broken, offset) in
            [(r#"{"a" 1}"#, 5), ("{}{}", 2), ("[1,]", 3), (r#"{"a": 1]"#, 7), (&"[".repeat(99), DEEPEST)]
        {
            assert_eq!(pick(broken.as_bytes(), [&["a"]]), Err(offset), "{broken}");
        }
    }
}
